// Conditions in SQL that are never null. Those that are known are folded, which keeps most checks out of the plan.

export function and(...tests: string[]): string {
  return joined(tests, 'AND', 'true', 'false');
}

export function or(...tests: string[]): string {
  return joined(tests, 'OR', 'false', 'true');
}

export function not(test: string): string {
  if (test === 'true' || test === 'false') return String(test === 'false');
  return /^is(not)?null\([\w.`]+\)$/.test(test)
    ? test.replace(/^isnot|^is/, (start) => (start === 'is' ? 'isnot' : 'is'))
    : `(NOT ${test})`;
}

/** Any condition, as one that is false where it was null. */
export function holds(sql: string): string {
  return `((${sql}) <=> true)`;
}

export function ifSql(test: string, then: string, otherwise: string): string {
  if (test === 'true' || then === otherwise) return then;
  if (test === 'false') return otherwise;
  return `if(${test}, ${then}, ${otherwise})`;
}

function joined(tests: readonly string[], operator: string, neutral: string, settling: string): string {
  const open = [...new Set(tests)].filter((test) => test !== neutral);
  if (open.includes(settling) || (open.length < 8 && open.some((test) => open.includes(not(test))))) return settling;
  return open.length > 1 ? `(${open.join(` ${operator} `)})` : (open[0] ?? neutral);
}
