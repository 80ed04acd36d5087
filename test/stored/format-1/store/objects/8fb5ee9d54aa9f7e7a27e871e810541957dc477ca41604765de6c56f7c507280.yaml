name: shop-pricing

columns:
  price: decimal(10,2)

rules:
  - rule_name: Loyalty
    conditions:
      - expression: orders > 3
    actions:
      - { output_col_name: price, operation: price * 0.9 }
      - { output_col_name: tier, operation: "'gold'", otherwise: "'basic'" }

  # A cascade rule is blocked once an earlier rule in its group has fired, so the two discounts never add up.
  - rule_name: Newsletter
    execution_type: cascade
    conditions:
      - expression: subscriber
    actions:
      - { output_col_name: price, operation: price - 5 }

checks:
  - { name: AboveCost, expression: price >= cost }
