rules: rules.yaml
cases:
  - { input: { age: 17, service: 1 }, expect: { days: 27 } }
  - { input: { age: 18, service: 2 }, expect: { days: 22 } }
  - { input: { age: 40, service: 15 }, expect: { days: 24 } }
  - { input: { age: 45, service: 3 }, expect: { days: 24 } }
  - { input: { age: 48, service: 30 }, expect: { days: 30 } }
  - { input: { age: 60, service: 2 }, expect: { days: 30 } }
