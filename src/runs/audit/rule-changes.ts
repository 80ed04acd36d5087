import { callsPython } from '../../compile/expressions/evaluate.js';
import { print } from '../../compile/expressions/print.js';
import type { CheckedRule } from '../../rules/checked.js';
import type { Expression } from '../../rules/expression.js';
import { keyOf } from '../../rules/name-key.js';
import { quoteName } from '../../rules/sql/quote.js';
import { typed } from '../../rules/typing.js';
import { sha256 } from '../../store/sha256.js';
import type { Checked } from './stored-run.js';

const OTHER_PARTS = ['columns', 'defaults', 'lookups', 'expressions', 'checks', 'guards', 'reports'] as const;

export interface RuleChanges {
  added: string[];
  removed: string[];
  /** By meaning: a change to a function or parameter that a rule uses counts, and one to spacing does not. */
  changed: { name: string; parts: ('conditions' | 'actions' | 'cascade')[] }[];
  /** The fewest rules whose moving explains the new order. */
  moved: string[];
  /** What else differs. */
  other: (typeof OTHER_PARTS)[number][];
}

export function ruleChanges(before: Checked, after: Checked): RuleChanges {
  const old = meaningOf(before);
  const now = meaningOf(after);
  const positions = new Map([...old.rules.keys()].map((key, at) => [key, at]));
  const common = [...now.rules].filter(([key]) => old.rules.has(key));
  const inPlace = longestRising(common.map(([key]) => positions.get(key) ?? 0));
  return {
    added: [...now.rules].flatMap(([key, { name }]) => (old.rules.has(key) ? [] : [name])),
    removed: [...old.rules].flatMap(([key, { name }]) => (now.rules.has(key) ? [] : [name])),
    changed: common.flatMap(([key, rule]) => {
      const parts = (['conditions', 'actions', 'cascade'] as const).filter(
        (part) => rule[part] !== old.rules.get(key)?.[part],
      );
      return parts.length > 0 ? [{ name: rule.name, parts }] : [];
    }),
    moved: common.flatMap(([, { name }], at) => (inPlace.has(at) ? [] : [name])),
    other: OTHER_PARTS.filter((part) => old[part] !== now[part]),
  };
}

type RuleMeaning = Record<'name' | 'conditions' | 'actions' | 'cascade', string>;

/** Each part of a ruleset as a text that is equal for two rulesets just when that part means the same. */
type Meaning = Record<RuleChanges['other'][number], string> & { rules: Map<string, RuleMeaning> };

function meaningOf({ ruleset, functions }: Checked): Meaning {
  const pythonHash = sha256(functions?.bytes ?? '');
  const sql = (expression: Expression | undefined): string | undefined =>
    expression &&
    print(typed(expression, new Map()), {
      column: (name) => quoteName(keyOf(name)),
      now: '',
      python: ({ name }, args) => `${name}(${args})`,
    }) + (callsPython(expression) ? pythonHash : '');
  const ofRule = ({ name, conditions, actions, cascade, groups, row }: CheckedRule): RuleMeaning => ({
    name,
    conditions: row?.conditions ?? JSON.stringify(conditions.map(sql)),
    actions:
      row?.actions ??
      JSON.stringify(actions.map(({ column, value, otherwise }) => [keyOf(column.text), sql(value), sql(otherwise)])),
    cascade: row?.policy ?? JSON.stringify([cascade, groups.toSorted()]),
  });
  return {
    rules: new Map(ruleset.rules.map((rule) => [keyOf(rule.name), ofRule(rule)])),
    columns: JSON.stringify(
      ruleset.written
        .flatMap(({ name, declared }) => (declared ? [JSON.stringify([keyOf(name), declared.type])] : []))
        .sort(),
    ),
    expressions: JSON.stringify(ruleset.derived),
    defaults: JSON.stringify(ruleset.defaults),
    lookups: JSON.stringify(ruleset.lookups),
    reports: JSON.stringify(
      ruleset.reports.map(({ name, by, figures }) => [
        name,
        by.map((group) => [group.name, sql(group.value)]),
        figures.map((figure) => [figure.name, figure.key]),
      ]),
    ),
    checks: JSON.stringify(ruleset.checks.map(({ name, expression }) => [name, sql(expression)])),
    guards: JSON.stringify(
      ruleset.guards.map(({ name, key, atLeast, atMost, maxDrift, holds }) => [
        name,
        key,
        atLeast,
        atMost,
        maxDrift,
        holds,
      ]),
    ),
  };
}

/** The places of a longest rising run within the numbers, which need not be next to each other. */
function longestRising(numbers: readonly number[]): Set<number> {
  // `ends[n]` is the place of the least number that ends a rising run of n + 1.
  const ends: number[] = [];
  const previous = numbers.map((number, at) => {
    const length = ends.findLastIndex((end) => (numbers[end] ?? 0) < number) + 1;
    ends[length] = at;
    return ends[length - 1];
  });
  const places = new Set<number>();
  for (let at = ends.at(-1); at !== undefined; at = previous[at]) places.add(at);
  return places;
}
