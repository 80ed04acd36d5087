import { keyOf } from './name-key.js';
import type { Finding, Path } from './problems.js';
import { type Ruleset, targetsOf } from './ruleset.js';
import { type Field, findField } from './sql/types.js';

/** The column that holds each row's history. */
export const HISTORY_COLUMN = '_history';
/** The partition that parts output rows from rejected ones within the single write. */
export const OUTCOME_COLUMN = 'rw_rows';
/** The columns that say why a row was rejected, beside its input. */
export const REJECTION_COLUMNS = ['_rule', '_cause', '_message', '_record', '_file'];

/** What stands for null in the name of a partition's folder. */
export const NULL_PARTITION = '__HIVE_DEFAULT_PARTITION__';

const RESERVED = [HISTORY_COLUMN, OUTCOME_COLUMN, ...REJECTION_COLUMNS];

interface Named {
  name: string;
  path: Path;
  rule?: string | undefined;
  atKey?: boolean;
}

export function isReserved(column: string): boolean {
  return RESERVED.includes(keyOf(column)) || keyOf(column).startsWith('_rw_');
}

export function valueColumn(rule: string, column: string): string {
  return `${rule}_${column}`;
}

export function originalColumn(column: string): string {
  return `_original_${column}`;
}

/** Empty, repeated and clashing names of rules, checks, functions and columns. */
export function nameFindings(ruleset: Ruleset, input: readonly Field[]): Finding[] {
  const rules = ruleset.rules.map(({ name, namePath }) => ({ name, path: namePath, rule: name }));
  const checks = ruleset.checks.map(({ name, namePath }) => ({ name, path: namePath, rule: name }));
  const guards = ruleset.guards.map(({ name, namePath }) => ({ name, path: namePath, rule: name }));
  const reports = ruleset.reports.map(({ name, namePath }) => ({ name, path: namePath, rule: name }));
  const reportColumns = ruleset.reports.map(({ name: rule, by, figures }) =>
    [...by, ...figures].map(({ name, namePath }) => ({ name, path: namePath, rule })),
  );
  const functions = ruleset.functions.map(({ name, body }) => ({ name, path: body.path.slice(0, -1), atKey: true }));
  const declared = ruleset.declared.map(({ column, type }) => ({ name: column, path: type.path, atKey: true }));
  const written = targetsOf(ruleset).map(({ text, path, rule }) => ({ name: text, path, rule }));
  const argumentLists = ruleset.functions.map(({ args, body }) =>
    args.map((name, index) => ({ name, path: [...body.path.slice(0, -1), 'args', index] })),
  );
  return [
    ...emptyOrRepeated('rule', rules),
    ...emptyOrRepeated('check', checks),
    ...emptyOrRepeated('guard', guards),
    ...emptyOrRepeated('report', reports),
    ...reportColumns.flatMap((list) => emptyOrRepeated('column of this report', list)),
    ...emptyOrRepeated('function', functions),
    ...emptyOrRepeated('declared column', declared),
    ...argumentLists.flatMap((list) => emptyOrRepeated('argument', list)),
    ...[...written, ...declared].filter(({ name }) => !findField(input, name)).flatMap(unusableColumn),
    ...historyClashes(ruleset, input),
  ];
}

function emptyOrRepeated(what: string, items: Named[]): Finding[] {
  const seen = new Map<string, string>();
  return items.flatMap(({ name, ...site }) => {
    if (name.trim() === '') {
      return [{ code: 'empty-name', ...site, message: `This ${what} has an empty name`, suggestion: 'give it a name' }];
    }
    const earlier = seen.get(keyOf(name));
    seen.set(keyOf(name), earlier ?? name);
    if (earlier === undefined) return [];
    const message = `An earlier ${what} is already named ${earlier}`;
    return [
      { code: 'duplicate-name', ...site, message, suggestion: 'rename one; letter case does not tell them apart' },
    ];
  });
}

function unusableColumn({ name, ...site }: Named): Finding[] {
  if (name.trim() === '') {
    return [{ code: 'empty-name', ...site, message: 'This column has an empty name', suggestion: 'give it a name' }];
  }
  if (name !== name.trim()) {
    const message = `The column name "${name}" begins or ends with a space`;
    return [{ code: 'padded-name', ...site, message, suggestion: `write "${name.trim()}"` }];
  }
  if (!isReserved(name)) return [];
  const message = `The column name ${name} is reserved for history and rejected rows`;
  return [{ code: 'history-clash', ...site, message, suggestion: 'choose another name' }];
}

/** The wide history table has the input's columns, `<Rule>`, `<Rule>_<column>` and `_original_<column>`. */
function historyClashes({ rules }: Ruleset, input: readonly Field[]): Finding[] {
  const owners = new Map(input.map(({ name }) => [keyOf(name), { name, owner: `the input column ${name}` }]));
  const inputSpellings = new Map(input.map(({ name }) => [keyOf(name), name]));
  const claimed = new Set<string>();
  const findings: Finding[] = [];

  const claim = (name: string, owner: string, site: Omit<Named, 'name'>, suggestion: string): void => {
    if (claimed.has(keyOf(owner))) return;
    claimed.add(keyOf(owner));
    const earlier = owners.get(keyOf(name));
    if (!earlier) {
      owners.set(keyOf(name), { name, owner });
      return;
    }
    const exact = earlier.name === name;
    const message = exact
      ? `In the history table, ${name} would be both ${earlier.owner} and ${owner}`
      : `In the history table, only letter case tells ${owner} from ${earlier.owner}, and many readers refuse that`;
    findings.push({ severity: exact ? 'error' : 'warning', code: 'history-clash', ...site, message, suggestion });
  };

  for (const { name: rule, namePath, actions } of rules) {
    if (rule.trim() === '') continue;
    claim(rule, `the flag of rule ${rule}`, { path: namePath, rule }, 'rename the rule');
    for (const { column } of actions) {
      const site = { path: column.path, rule };
      const fromInput = inputSpellings.get(keyOf(column.text));
      const spelling = fromInput ?? column.text;
      claim(valueColumn(rule, spelling), `the value of ${spelling} after rule ${rule}`, site, 'rename the rule');
      if (fromInput) {
        claim(originalColumn(fromInput), `the original of ${fromInput}`, site, 'rename one of the columns');
      }
    }
  }
  return findings;
}
