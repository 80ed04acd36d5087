import { appendTo } from '../../rules/collections.js';
import { keyOf } from '../../rules/name-key.js';
import type { Finding, Path } from '../../rules/problems.js';
import { type Derived, emptyRuleset, type Rule, type Ruleset } from '../../rules/ruleset.js';
import { quoteName } from '../../rules/sql/quote.js';
import { type Field, findField, isIntegral, isNumeric, type SqlType, typeSql } from '../../rules/sql/types.js';
import { analyse } from '../../rules/tables/analysis.js';
import type { HitPolicy } from '../../rules/tables/model.js';
import { NOW_COLUMN } from '../fitting.js';
import { at, Refusal, refuse } from './refusal.js';
import { fromInput } from './values/input.js';
import { NO_ROWS, Scope } from './values/scope.js';
import { conditionsOf, type ForeignTable } from './values/table.js';
import { type Member, type Obj, SCALE, sqlOf, typeOf, type Value, WHOLE } from './values/value.js';

/** A row of a table, or any other choice that history should name. `meaning` changes when the row does. */
export interface Choice {
  name: string;
  path: Path;
  conditions: string;
  actions: string;
}

interface TableEntry {
  name: string;
  path: Path;
  rows: Choice[];
  policy: HitPolicy;
}

interface WritingEntry {
  name: string;
  path: Path;
  writes: [column: string, value: Value][];
}

/** Makes some SQL a derived column, which rules can read, and gives its name. */
type Derive = (sql: string, type: SqlType) => string;

const MAX_SQL_CHARS = 20_000_000;

/** Gathers what a foreign ruleset computes, and turns it into our model: derived columns, and rules that read them. */
export class Program {
  readonly scope = new Scope(NOW_COLUMN);
  readonly input: Obj;
  readonly findings: Finding[] = [];
  private readonly unfit: [column: string, test: string][] = [];
  private readonly entries = new Map<string, TableEntry | WritingEntry>();
  private readonly firings = new Map<string, string[]>();
  private readonly rejections: Derived['rejections'] = [];
  private readonly names: Set<string>;

  constructor(
    private readonly columns: readonly Field[],
    timesAsText: boolean,
  ) {
    const members = columns.map(({ name, type }): [string, Member] => {
      const { value, unfit } = fromInput(quoteName(name), type, timesAsText);
      this.unfit.push([name, unfit]);
      return [name, { value, present: type.kind === 'void' ? 'false' : `isnotnull(${quoteName(name)})` }];
    });
    this.input = { kind: 'object', exists: 'true', members: new Map(members) };
    this.names = new Set(columns.map(({ name }) => keyOf(name)));
  }

  /** A part of the ruleset whose errors reject the row, under its name. */
  step<Result>(
    name: string,
    work: () => Result,
    message = 'An expression cannot be evaluated',
    cause: Derived['rejections'][number]['cause'] = 'expression',
  ): Result {
    const { result, error, doubt, firings } = this.scope.apart(work);
    this.reject(error, name, cause, message);
    this.reject(
      doubt,
      name,
      'overflow',
      `A value is beyond what SQL holds exactly, such as a number of over ${WHOLE} digits,`,
    );
    for (const [table, rows] of firings) appendTo(this.firings, table, rows);
    return result;
  }

  reject(test: string, rule: string, cause: Derived['rejections'][number]['cause'], message: string): void {
    if (test !== 'false') this.rejections.push({ test, rule, cause, message });
  }

  /** Makes rows known to history, under a key for `Scope.fire`. With `table`, they are also analysed. */
  declare(
    name: string,
    path: Path,
    policy: HitPolicy,
    choices: readonly Choice[],
    table?: ForeignTable & { hasDefault?: boolean },
  ): string {
    const key = JSON.stringify(path);
    if (this.entries.has(key)) return key;
    const rows = choices.map((choice) => ({ ...choice, name: this.unique(choice.name) }));
    this.entries.set(key, { name, path, policy, rows });
    const conditions = table && conditionsOf(table);
    if (conditions?.isWhole) {
      const order = [...(table?.order ?? rows.keys())];
      const facts = rows.map((row) => ({ ...row, result: row.actions }));
      this.findings.push(...analyse({ ...conditions, name, path, policy, order }, facts, table?.hasDefault));
    }
    return key;
  }

  write(name: string, path: Path, writes: [string, Value][]): void {
    this.entries.set(`write ${this.entries.size}`, { name: this.unique(name), path, writes });
  }

  finish(): Ruleset {
    const ruleset = emptyRuleset();
    const { derived } = ruleset;
    const finals: [string, string][] = [];
    const derive: Derive = (sql, type) => {
      const name = `_rw_derived${finals.length}`;
      finals.push([name, sql]);
      derived.columns.push({ name, type });
      return name;
    };
    for (const [key, entry] of this.entries) {
      if ('writes' in entry) this.addWrites(ruleset, entry, derive);
      else if (entry.rows.length > 0) addTable(ruleset, entry, this.firings.get(key), derive);
    }
    derived.rejections = this.rejections.map((rejection) => ({
      ...rejection,
      test: derive(rejection.test, { kind: 'boolean' }),
    }));

    const { layers, results } = this.scope.bindings.layersFor(finals.map(([, sql]) => sql));
    derived.layers = [...layers, finals.map(([name], position): [string, string] => [name, results[position] ?? ''])];
    const all = derived.layers
      .flat()
      .map(([, sql]) => sql)
      .join(' ');
    if (all.length > MAX_SQL_CHARS) refuse('This is too large to compile');
    const unfit = this.unfit.filter(([column, test]) => test !== 'false' && all.includes(quoteName(column)));
    derived.rejections.unshift(
      ...unfit.map(([column, test]) => ({
        test,
        rule: 'the input',
        cause: 'overflow' as const,
        message: `A number of ${column} is too large, too small or not finite`,
      })),
    );
    return ruleset;
  }

  private addWrites(ruleset: Ruleset, { name, path, writes }: WritingEntry, derive: Derive): void {
    const actions = writes.map(([column, value]) => {
      if (ruleset.declared.some((other) => keyOf(other.column) === keyOf(column))) {
        at(path, undefined, () =>
          refuse(`The result has two columns named ${column}, counting any letter case as the same`),
        );
      }
      const own = typeOf(value);
      const existing = findField(this.columns, column);
      const isNumber = existing !== undefined && isNumeric(own) && isNumeric(existing.type);
      const holdsFractions = isNumber && !(isIntegral(own) && isIntegral(existing.type));
      const type: SqlType = holdsFractions ? { kind: 'decimal', digits: [WHOLE + SCALE + 1, SCALE] } : own;
      if (existing && !isNumber && typeSql(existing.type) !== typeSql(own))
        ruleset.derived.replaced.push(existing.name);
      ruleset.declared.push({ column, type: { text: typeSql(type), path } });
      return {
        column: { text: column, path, rule: name },
        value: { text: derive(`cast(${sqlOf(value)} AS ${typeSql(type)})`, type), path, rule: name },
      };
    });
    if (actions.length > 0) ruleset.rules.push({ ...blankRule(name, path), actions });
  }

  private unique(wanted: string): string {
    let name = wanted;
    for (let count = 2; this.names.has(keyOf(name)); count++) name = `${wanted} (${count})`;
    this.names.add(keyOf(name));
    return name;
  }
}

/** `firings` are lists of the rows that matched, one for each place where the table is evaluated. */
function addTable(
  ruleset: Ruleset,
  { name, path, rows, policy }: TableEntry,
  firings: readonly string[] | undefined,
  derive: Derive,
): void {
  const lists = firings ?? [NO_ROWS];
  const matchedBy = derive(`concat(${lists.join(', ')})`, { kind: 'array', element: { kind: 'int' } });
  ruleset.tables.push({
    name,
    path,
    first: ruleset.rules.length,
    policy: 'collect',
    subjects: [],
    outputs: [],
    rows: rows.map(() => []),
    order: [],
    matchedBy,
  });
  for (const row of rows) {
    const { conditions, actions } = row;
    ruleset.rules.push({ ...blankRule(row.name, row.path), row: { conditions, actions, policy } });
  }
}

function blankRule(name: string, namePath: Path): Rule {
  return { name, namePath, cascade: false, groups: [], conditions: [], actions: [] };
}

/** The ruleset that `build` makes, or else why it refused. */
export function compiled(build: (findings: Finding[]) => Ruleset | undefined): {
  ruleset: Ruleset;
  findings: Finding[];
} {
  const findings: Finding[] = [];
  try {
    return { ruleset: build(findings) ?? emptyRuleset(), findings };
  } catch (error) {
    if (!(error instanceof Refusal || error instanceof RangeError)) throw error;
    findings.push(
      error instanceof Refusal
        ? error.finding
        : { code: 'too-large', path: [], message: 'This is too large, or nested too deeply, to compile' },
    );
    return { ruleset: emptyRuleset(), findings };
  }
}
