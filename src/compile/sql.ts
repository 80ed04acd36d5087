export type Arm = [when: string, then: string];

export function caseOf(arms: readonly Arm[], otherwise: string): string {
  const [only] = arms;
  if (!only) return otherwise;
  if (arms.length === 1) return `if(${only[0]}, ${only[1]}, ${otherwise})`;
  return `CASE ${arms.map(([when, then]) => `WHEN ${when} THEN ${then}`).join(' ')} ELSE ${otherwise} END`;
}

export function allOf(tests: readonly string[]): string {
  return joined(tests, 'AND') ?? 'TRUE';
}

export function anyOf(tests: readonly string[]): string {
  return joined(tests, 'OR') ?? 'FALSE';
}

function joined(tests: readonly string[], operator: string): string | undefined {
  return tests.length > 1 ? `(${tests.join(` ${operator} `)})` : tests[0];
}

/** Field names are SQL literals already. */
export function structOf(fields: readonly [name: string, sql: string][]): string {
  return `named_struct(${fields.map(([name, sql]) => `${name}, ${sql}`).join(', ')})`;
}

/** The item at a position counted from 1. Spark folds the array to a constant, so this takes constant time. */
export function lookup(items: readonly string[], type: string, position: string): string {
  return `element_at(cast(array(${items.join(', ')}) AS array<${type}>), ${position})`;
}

/** Filled in by the job, once Spark has said what type the written column needs. */
export function typeOfColumn(position: number): string {
  return `{{type ${position}}}`;
}
