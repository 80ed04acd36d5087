name: first-meanings
columns: { price: "decimal(12,2)" }
lookups: [{ file: rates.csv, key: id }]
rules:
  - rule_name: Discount
    actions: [{ output_col_name: price, operation: "list * rate" }]
  - rule_name: Digits
    conditions: [{ expression: "sku RLIKE '^\\d+$'" }]
    actions: [{ output_col_name: numbered, operation: "true", otherwise: "false" }]
  - rule_name: Dearer
    conditions: [{ expression: "low > high" }]
    actions: [{ output_col_name: dearer, operation: "true", otherwise: "false" }]
  - rule_name: Root
    conditions: [{ expression: "sqrt(list - 10) > 1" }]
    actions:
      - { output_col_name: root, operation: "sqrt(list - 10)" }
      - { output_col_name: offer, operation: "offer_of()" }
      - { output_col_name: fare.total, operation: "1" }
  - table: sale.csv
