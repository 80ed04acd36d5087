rules:
  - rule_name: Loyalty
    conditions:
      - expression: orders >= 10
    actions:
      - output_col_name: price
        operation: round(price * 0.9, 2)
