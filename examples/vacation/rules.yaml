name: vacation-days
rules:
  - table: vacation-days.xlsx
reports:
  - name: Days by age
    by: { age: "CASE WHEN age <= 18 THEN '18 and under' WHEN age >= 55 THEN '55 and over' ELSE '19 to 54' END" }
    figures:
      - { name: employees, measure: count }
      - { name: total, measure: sum, of: days }
      - { name: mean, measure: mean, of: days }
      - { name: least, measure: least, of: days }
      - { name: most, measure: greatest, of: days }
