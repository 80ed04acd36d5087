import type { CheckedRuleset } from '../../rules/checked.js';
import { conditionsOf } from '../../rules/checked.js';
import { assignmentsOf, columnTypes } from '../../rules/column-types.js';
import { type Expression, nodesOf, siteOf } from '../../rules/expression.js';
import type { InputShape } from '../../rules/input-shape.js';
import type { Finding, Site } from '../../rules/problems.js';
import { findField, type SqlType, UNKNOWN } from '../../rules/sql/types.js';
import { type Typed, typed } from '../../rules/typing.js';
import { castAgrees, isFraction, SAIL_TYPES, unmatchedIn } from './expressions.js';

/** Each step is a projection there, and each file a scan. */
const MAX_RULES = 100;
const MAX_FILES = 100;
const DOUBLE: SqlType = { kind: 'double' };

export function refusal(what: string, site: Site = { path: [] }): Finding {
  return {
    ...site,
    code: 'not-on-sail',
    message: `Sail cannot match Spark on ${what}`,
    suggestion: 'leave out --engine sail',
  };
}

/** Everything in a ruleset on which Sail is not known to give Spark's answer. */
export function rulesRefusedOnSail(ruleset: CheckedRuleset): Finding[] {
  const { rules, derived, lookups, reports, input, written, tables, guards } = ruleset;
  if (derived.layers.length > 0) return [refusal('JDM, DMN and Rulebricks files')];
  const types = columnTypes(ruleset);
  const assignments = assignmentsOf(ruleset);
  const expressions: Expression[] = [
    ...conditionsOf(ruleset),
    ...assignments.map(({ value }) => value),
    ...tables.flatMap(({ subjects }) => subjects.map(({ value }) => value)),
    ...guards.flatMap(({ of }) => of ?? []),
  ];
  const inExpressions = expressions.flatMap((expression) => {
    // The innermost is the cause, and comes last.
    const node = [...nodesOf(typed(expression, types))].findLast(unmatchedIn);
    return node ? [refusal(unmatchedIn(node) ?? '', siteOf(node))] : [];
  });

  const isStored = (from: SqlType, column: string): boolean => {
    const to = types.get(column) ?? UNKNOWN;
    return castAgrees(from, to) && !(from.kind === 'double' && to.kind === 'bigint');
  };
  const typeOf = (value: Typed): SqlType => (isFraction(value) ? DOUBLE : value.type);
  const inWrites = (): Finding[] => [
    ...assignments.flatMap(({ column, value }) => {
      const from = typeOf(typed(value, types));
      return isStored(from, column) ? [] : [refusal(`writing ${from.kind} to the column ${column}`, siteOf(value))];
    }),
    ...written.flatMap(({ name, declared }) => {
      const from = findField(input, name)?.type;
      return from && !isStored(from, name) ? [refusal(`reading ${from.kind} into the column ${name}`, declared)] : [];
    }),
  ];
  const inColumns = [...input, ...[...types].map(([name, type]) => ({ name, type }))]
    .filter(({ type }) => !SAIL_TYPES.includes(type.kind) && (type.kind !== 'unknown' || inExpressions.length === 0))
    .map(({ name, type }) => `the type ${type.kind} of the column ${name}`);
  const whole = [
    ...new Set(inColumns),
    lookups.length > 0 && 'lookups',
    reports.length > 0 && 'reports',
    tables.some(({ policy }) => policy === 'collect sum') && 'the hit policy collect sum',
    rules.filter(({ row }) => !row).length > MAX_RULES && `more than ${MAX_RULES} rules`,
  ];
  const found = [...whole.flatMap((what) => (what ? [refusal(what)] : [])), ...inExpressions];
  return found.length > 0 ? found : inWrites();
}

/** Likewise for the files of a run. */
export function inputRefusedOnSail({ format, parts, partitions, embedded, own }: InputShape): Finding[] {
  const files = parts.flatMap((part) => part.files);
  return [
    (format === 'json' || format === 'orc') && `${format.toUpperCase()} input`,
    embedded && 'a column of JSON',
    partitions.length > 0 && 'columns that come from folders',
    files.length > MAX_FILES && `more than ${MAX_FILES} files`,
    files.some((file) => /\.gz$/i.test(file)) && 'gzipped input',
    files.some((file) => /[*?[\]{}\\%#]/.test(file)) && 'a path with any of * ? [ ] { } \\ % #',
    parts.some(({ reading, allows1252 }) => reading === 'rewritten' || allows1252) &&
      'input that is not UTF-8 with a record on each line',
    parts.some(({ csv }) => csv && (csv.trim || csv.escapeMark !== '"')) &&
      'CSV with padded fields or backslash escapes',
    parts.some(({ stored }) => stored) && 'Parquet files that differ, or have types that Spark lacks',
    own.some(({ spelling, figure }) => spelling ?? figure) && 'numbers and dates in a local spelling',
  ].flatMap((what) => (what ? [refusal(what)] : []));
}
