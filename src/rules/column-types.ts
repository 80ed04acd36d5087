import type { CheckedRuleset } from './checked.js';
import { columnsRead, type Expression } from './expression.js';
import { isTemporal, type SqlType, UNKNOWN } from './sql/types.js';
import { givesList, type HitPolicy } from './tables/model.js';
import { commonType, type Types, typed } from './typing.js';

const VOID: SqlType = { kind: 'void' };
const MAX_WIDENINGS = 12;

/** Every value that a rule may write. For a table that gathers several, one that has the type of the result. */
export function assignmentsOf({ rules, tables }: CheckedRuleset): { column: string; value: Expression }[] {
  const ofRules = rules
    .flatMap(({ actions }) => actions)
    .map(({ column, value, otherwise }) => ({ column, values: otherwise ? [value, otherwise] : [value] }));
  const ofTables = tables.flatMap(({ outputs, policy }) =>
    outputs.map(({ column, values }) => ({ column, values: values.map((value) => gathered(value, policy)) })),
  );
  return [...ofRules, ...ofTables].flatMap(({ column, values }) =>
    values.map((value) => ({ column: column.text, value })),
  );
}

function gathered(value: Expression, policy: HitPolicy): Expression {
  const { source, span } = value;
  if (givesList(policy)) return { kind: 'call', name: 'array', args: [value], source, span };
  const many: Expression = { kind: 'literal', sql: '1L', type: { kind: 'bigint' }, args: [], source, span };
  if (policy === 'collect sum') return { kind: 'operator', operator: '*', args: [value, many], source, span };
  return policy === 'collect count' ? many : value;
}

/** The kind of type that each column has throughout the run. The job settles the exact types with Spark. */
export function columnTypes(ruleset: CheckedRuleset): Types {
  const types = new Map([...ruleset.input, ...ruleset.derived.columns].map(({ name, type }) => [name, type]));
  const open = new Map<string, number>();
  for (const { name, declared } of ruleset.written) {
    types.set(name, declared?.type ?? types.get(name) ?? VOID);
    if (!declared) open.set(name, 0);
  }
  const assignments = assignmentsOf(ruleset).map((assignment) => ({
    ...assignment,
    reads: columnsRead(assignment.value),
  }));
  for (let waiting = assignments; waiting.length > 0; ) {
    const changed = new Set<string>();
    for (const { column, value } of waiting) {
      const before = types.get(column) ?? VOID;
      const widenings = open.get(column);
      if (widenings === undefined) continue;
      const after = widenings > MAX_WIDENINGS ? UNKNOWN : widen(before, typed(value, types).type);
      if (JSON.stringify(after) === JSON.stringify(before)) continue;
      types.set(column, after);
      open.set(column, widenings + 1);
      changed.add(column);
    }
    waiting = assignments.filter(({ reads }) => [...reads].some((name) => changed.has(name)));
  }
  return types;
}

/** Within a column, text never turns into another type: dates turn into text, and the job refuses the rest. */
function widen(a: SqlType, b: SqlType): SqlType {
  if (a.kind === 'void' || b.kind === 'void' || (a.kind === 'string') === (b.kind === 'string')) {
    return commonType(a, b);
  }
  return isTemporal(a) || isTemporal(b) ? { kind: 'string' } : UNKNOWN;
}
