# yaml-language-server: $schema=../../src/rules/ruleset.schema.json
name: flight-fares
description: Ten pricing rules over fares.csv, whose rows are synthetic.

columns:
  fare: decimal(8,2)

functions:
  days_ahead: { sql: "datediff(departs, searched)" }
  percent_off: { args: [amount, percent], sql: "amount * (100 - percent) / 100" }

rules:
  # Group 1: at most one adjustment for when the ticket is bought. The first that fits wins.
  - rule_name: EarlyBird
    execution_type: cascade
    cascade_group: 1
    conditions: [{ expression: "days_ahead() >= 75" }]
    actions: [{ output_col_name: fare, operation: "percent_off(fare, 12)" }]

  - rule_name: FillEmptyFlight
    execution_type: cascade
    cascade_group: 1
    conditions:
      - expression: days_ahead() <= 10
      - expression: seats_left / seats > 0.4
    actions: [{ output_col_name: fare, operation: "percent_off(fare, 25)" }]

  - rule_name: LateBooking
    execution_type: cascade
    cascade_group: 1
    conditions: [{ expression: "days_ahead() <= 10" }]
    actions: [{ output_col_name: fare, operation: "fare * 1.2" }]

  # Group 2: a flight that is nearly full gets no discount for an awkward journey.
  - rule_name: NearlyFull
    cascade_group: 2
    conditions: [{ expression: "seats_left / seats < 0.1" }]
    actions:
      - { output_col_name: fare, operation: "fare * 1.18" }
      - { output_col_name: badge, operation: "concat('Only ', seats_left, ' left')" }

  - rule_name: DawnDeparture
    execution_type: cascade
    cascade_group: 2
    conditions: [{ expression: "departure_hour < 7" }]
    actions: [{ output_col_name: fare, operation: "percent_off(fare, 8)" }]

  - rule_name: TwoStops
    execution_type: cascade
    cascade_group: 2
    conditions: [{ expression: "stops >= 2" }]
    actions: [{ output_col_name: fare, operation: "percent_off(fare, 15)" }]

  # The rest add up.
  - rule_name: WeekendPeak
    conditions: [{ expression: "date_format(departs, 'E') IN ('Fri', 'Sun')" }]
    actions: [{ output_col_name: fare, operation: "fare + 19" }]

  - rule_name: FuelSurcharge
    conditions: [{ expression: "distance_km > 2000" }]
    actions: [{ output_col_name: fare, operation: "fare + (distance_km - 2000) * 0.015" }]

  - rule_name: NeverBelowCost
    conditions: [{ expression: "fare < cost" }]
    actions: [{ output_col_name: fare, operation: cost }]

  - rule_name: BagIncluded
    conditions: [{ expression: "cabin = 'business' OR fare >= 250" }]
    actions: [{ output_col_name: free_bags, operation: "if(cabin = 'business', 2, 1)", otherwise: "0" }]

checks:
  - { name: CoversCost, expression: "fare >= cost" }
