# Stored and promoted at the first start. After that the rules are changed in the console.
rulesets: [pricing.yaml]

dags:
  - id: nightly-fares
    description: Prices the fares each night, and asks someone to sign them off.
    schedule: "0 2 * * *"
    tasks:
      fares: { kind: wait-for-data, path: fares.csv }
      price: { kind: apply-rules, after: [fares], rules: flight-fares@production, input: fares.csv, output: out/fares }
      sign-off: { kind: approval, after: [price], message: "{{ tasks.price.rows.output }} fares are priced" }
