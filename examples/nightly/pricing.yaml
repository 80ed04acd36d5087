# yaml-language-server: $schema=../../src/rules/ruleset.schema.json
name: regional-fares
description: Prices synthetic fares, given in dollars, in a region's own currency.

params:
  discount: 0.1
  rate: 1

columns:
  fare: decimal(10,2)

rules:
  - rule_name: EarlyBird
    conditions: [{ expression: "datediff(departs, current_date()) >= 60" }]
    actions: [{ output_col_name: fare, operation: "fare * (1 - :discount)" }]

  - rule_name: LocalCurrency
    actions: [{ output_col_name: fare, operation: "fare * :rate" }]

checks:
  - { name: Positive, expression: fare > 0 }
