rules: pricing.yaml
cases:
  - name: a regular gets one discount, not both
    input: { price: 100, cost: 60, orders: 4, subscriber: true }
    expect: { price: 90, tier: gold }
    fired: [Loyalty]

  - name: a new subscriber gets five off
    input: { price: 100, cost: 60, orders: 0, subscriber: true }
    expect: { price: 95, tier: basic }
    fired: [Newsletter]
