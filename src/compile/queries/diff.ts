import { findName } from '../../rules/name-key.js';
import { HISTORY_COLUMN } from '../../rules/names.js';
import { quoteName } from '../../rules/sql/quote.js';
import type { Plan } from '../plan.js';
import { PLAN_VERSION } from '../plan.js';
import { sparkSettings, VECTORIZED_READER } from '../settings.js';
import { anyOf } from '../sql.js';
import { type ByType, exactJson, type Frame, INPUT, type Query, REJECTION, ROW } from './query.js';
import { applied, asReadAgain, inputStruct, outcomeOf, type StoredRows, storedRows } from './rows.js';

export const MAX_GROUPS = 200;

/** The frame `pairs`, with `input`, and for each side its row or else its rejection. Both are null where a side lacks the row. */
export interface Pairs {
  frames: Frame[];
  plans: Plan[];
  /** The names of the columns in `input`, `old` and `new`. */
  columns: Record<'input' | 'old' | 'new', readonly string[]>;
}

/** A ruleset that is ready to be applied, and the columns of its output. */
export interface Side {
  plan: Plan;
  columns: readonly string[];
}

const namesOf = (columns: readonly { name: string }[]): string[] =>
  columns.map(({ name }) => name).filter((name) => name !== HISTORY_COLUMN);

function sideOf(name: 'old' | 'new', { row, rejection }: { row: string; rejection: string }): string {
  return `${row} AS ${name}, ${rejection} AS ${name}_rejection`;
}

/** Each row goes through both rulesets, so there is nothing to match. */
export function pairsOfRulesets(input: StoredRows['input'], before: Side, after: Side): Pairs {
  const sides = `${sideOf('old', outcomeOf('_rw_old', before.columns))}, ${sideOf('new', outcomeOf('_rw_new', after.columns))}`;
  return {
    frames: [
      { name: 'records', source: before.plan.source },
      applied('baseline', `SELECT *, ${inputStruct(input)} FROM records`, before.plan, '_rw_old'),
      applied('candidate', 'SELECT * FROM baseline', after.plan, '_rw_new'),
      { name: 'pairs', sql: `SELECT ${INPUT} AS input, ${sides} FROM candidate` },
    ],
    plans: [before.plan, after.plan],
    columns: { input: namesOf(input), old: before.columns, new: after.columns },
  };
}

/** Each stored row goes through the ruleset, so there is nothing to match here either. */
export function pairsWithRun(before: StoredRows, after: Side): Pairs {
  const sides = `${sideOf('old', { row: ROW, rejection: REJECTION })}, ${sideOf('new', outcomeOf('_rw_new', after.columns))}`;
  return {
    frames: [
      ...storedRows('stored', before),
      applied('candidate', `SELECT ${asReadAgain(before.input)}, * FROM stored`, after.plan, '_rw_new'),
      { name: 'pairs', sql: `SELECT ${INPUT} AS input, ${sides} FROM candidate` },
    ],
    plans: [after.plan],
    columns: { input: namesOf(before.input), old: namesOf(before.output.columns), new: after.columns },
  };
}

/**
 * Matches rows by input columns, compared as JSON, so that null matches null. Of the rows that share a key, those with the
 * same input on both sides pair off first, and the rest in turn.
 */
export function pairsOfRuns(
  before: StoredRows,
  after: StoredRows,
  key: readonly string[],
  shared: readonly string[],
): Pairs {
  const textOf = (columns: readonly string[]): string =>
    exactJson(`array(${columns.map((column) => `cast(${INPUT}.${quoteName(column)} AS string)`).join(', ')})`);
  const keys = `${textOf(key)} AS key, ${textOf(shared)} AS whole`;
  const stored = { row: ROW, rejection: REJECTION };
  const absent = { row: 'NULL', rejection: 'NULL' };
  const both = [
    `SELECT ${keys}, false AS later, NULL AS input, ${sideOf('old', stored)}, ${sideOf('new', absent)} FROM earlier`,
    `SELECT ${keys}, true, ${INPUT}, ${sideOf('old', absent)}, ${sideOf('new', stored)} FROM later`,
  ];
  const alike = 'OVER (PARTITION BY key, whole)';
  const hasTwin = `row_number() OVER (PARTITION BY key, whole, later ORDER BY whole) <= least(count_if(later) ${alike}, count_if(NOT later) ${alike})`;
  const numbered = `SELECT *, row_number() OVER (PARTITION BY key, twin, later ORDER BY whole) AS turn FROM (SELECT *, ${hasTwin} AS twin FROM (${both.join(' UNION ALL ')}))`;
  const merged = ['input', 'old', 'old_rejection', 'new', 'new_rejection'].map(
    (column) => `first(${column}, true) AS ${column}`,
  );
  return {
    frames: [
      ...storedRows('earlier', before),
      ...storedRows('later', after),
      { name: 'pairs', sql: `SELECT ${merged.join(', ')} FROM (${numbered}) GROUP BY key, twin, turn` },
    ],
    plans: [],
    columns: { input: namesOf(after.input), old: namesOf(before.output.columns), new: namesOf(after.output.columns) },
  };
}

export interface Comparison {
  columns: readonly string[];
  by: readonly string[];
  /** How many of the biggest movers to give for each column. */
  movers: number;
  timeZone: string;
  /** Doubles are then subtracted and added up by their shortest spellings. */
  isExact: boolean;
}

/** Evaluates the pairs once, into a narrow frame that is kept. Its answers are `totals`, `groups`, `firings` and `movers`. */
export function diffQuery(pairs: Pairs, { columns, by, movers, timeZone, isExact }: Comparison): Query {
  const field = (struct: keyof Pairs['columns'], name: string): string => {
    const found = findName(pairs.columns[struct], name);
    return found === undefined ? 'NULL' : `${struct}.${quoteName(found)}`;
  };
  const values = columns.flatMap((name, at) => [
    `${field('old', name)} AS old${at}`,
    `${field('new', name)} AS new${at}`,
  ]);
  const groups = by.map((name, at) => {
    const sides = ['new', 'old', 'input'] as const;
    const arms = sides.map((side) => `WHEN isnotnull(${side}) THEN cast(${field(side, name)} AS string)`);
    return `CASE ${arms.join(' ')} END AS group${at}`;
  });
  const newlyRejected = 'isnotnull(old) AND isnotnull(new_rejection)';
  const noLongerRejected = 'isnotnull(old_rejection) AND isnotnull(new)';
  const [inOld, inNew] = ['old', 'new'].map((side) => `(isnotnull(${side}) OR isnotnull(${side}_rejection))`);
  const flags = [
    `${inOld} AND ${inNew} AS compared`,
    `(old_rejection.cause = 'unreadable' AND new_rejection.cause = 'unreadable') <=> true AS unreadable`,
    `NOT ${inNew} AS onlyBefore`,
    `NOT ${inOld} AS onlyAfter`,
    `${newlyRejected} AS newlyRejected`,
    `${noLongerRejected} AS noLongerRejected`,
    `${anyOf([...columns.map((_, at) => `changed${at}`), newlyRejected, noLongerRejected])} AS changed`,
  ];
  const narrow = [
    ...ROW_COUNTS,
    ...columns.flatMap((_, at) => [`changed${at}`, `delta${at}`]),
    ...by.map((_, at) => `group${at}`),
    ...['old', 'new'].map((side) => `${side}.${HISTORY_COLUMN}.fired AS ${side}_fired`),
    'if(changed, struct(input, old, old_rejection, new, new_rejection), NULL) AS pair',
  ];
  const totals = [
    ...ROW_COUNTS.map((flag) => `count_if(${flag}) AS ${flag}`),
    ...columns.map(
      (_, at) =>
        `struct(count_if(changed${at}) AS changed, ${sumOf(`delta${at}`, isExact)} AS sumDelta, min(delta${at}) AS leastDelta, max(delta${at}) AS greatestDelta) AS column${at}`,
    ),
  ];
  const groupNames = by.map((_, at) => `group${at}`).join(', ');
  const moves = [
    ...columns.map((_, at) => [`changed${at}`, `delta${at}`]),
    ['newlyRejected OR noLongerRejected', 'NULL'],
  ].map(
    ([isChanged, delta], at) =>
      `named_struct('position', ${at}, 'moved', ${isChanged}, 'delta', cast(${delta} AS double))`,
  );
  const ranked = `SELECT position, delta, pair, row_number() OVER (PARTITION BY position ORDER BY abs(delta) DESC NULLS LAST) AS place FROM (SELECT pair, inline(array(${moves.join(', ')})) FROM narrow WHERE changed) WHERE moved`;
  const ofGroups = {
    name: 'groups',
    sql: `SELECT * FROM (SELECT ${groupNames}, ${totals.join(', ')} FROM narrow GROUP BY ${groupNames}) ORDER BY changed DESC, ${groupNames} LIMIT ${MAX_GROUPS + 1}`,
  };
  const firings = (side: string): string => `SELECT '${side}' AS side, explode(${side}_fired) AS position FROM narrow`;
  return {
    formatVersion: PLAN_VERSION,
    settings: {
      ...sparkSettings(timeZone),
      [VECTORIZED_READER]: String(pairs.plans.every(({ settings }) => settings[VECTORIZED_READER] !== 'false')),
    },
    frames: [
      ...pairs.frames,
      {
        name: 'compared',
        sql: `SELECT ${['*', ...values, ...groups].join(', ')} FROM pairs`,
        byType: columns.flatMap((_, at) => changeOf(at, isExact)),
      },
      {
        name: 'narrow',
        sql: `SELECT ${narrow.join(', ')} FROM (SELECT *, ${flags.join(', ')} FROM compared)`,
        keep: true,
      },
    ],
    answers: [
      { name: 'totals', sql: `SELECT ${totals.join(', ')} FROM narrow` },
      {
        name: 'firings',
        sql: `SELECT side, position, count(1) AS count FROM (${firings('old')} UNION ALL ${firings('new')}) GROUP BY side, position`,
      },
      {
        name: 'movers',
        sql: `SELECT position, delta, pair.* FROM (${ranked}) WHERE place <= ${movers} ORDER BY position, place`,
      },
      ...(by.length > 0 ? [ofGroups] : []),
    ],
  };
}

const ROW_COUNTS = [
  'compared',
  'changed',
  'newlyRejected',
  'noLongerRejected',
  'onlyBefore',
  'onlyAfter',
  'unreadable',
];

function asDecimal(number: string): string {
  return `try_cast(cast(${number} AS string) AS decimal(37,20))`;
}

function sumOf(delta: string, isExact: boolean): string {
  const plain = `try_sum(${delta})`;
  if (!isExact) return plain;
  const exact = `if(count(${asDecimal(delta)}) = count(${delta}), try_sum(${asDecimal(delta)}), NULL)`;
  return `coalesce(cast(cast(${exact} AS string) AS double), ${plain})`;
}

/** A null counts as zero in a difference, so that the differences add up to that of the sums. */
function changeOf(at: number, isExact: boolean): ByType[] {
  const of = [`old${at}`, `new${at}`];
  const differs = (equal: string): string => `(isnotnull(old) AND isnotnull(new) AND NOT (${equal}))`;
  const plainly = differs(of.join(' <=> '));
  const asText = of.map((value) => `if(isnull(${value}), NULL, ${exactJson(`array(${value})`)})`);
  const sides = [`coalesce(new${at}, 0L)`, `coalesce(old${at}, 0L)`];
  const plain = `try_subtract(${sides.join(', ')})`;
  const exact = `coalesce(cast(cast(${sides.map(asDecimal).join(' - ')} AS string) AS double), ${plain})`;
  const delta = `if(${plainly}, ${isExact ? `if(abs(${plain}) < 1E-10D, ${plain}, ${exact})` : plain}, NULL)`;
  return [
    { name: `changed${at}`, of, numbers: plainly, alike: plainly, unlike: differs(asText.join(' <=> ')) },
    { name: `delta${at}`, of, numbers: delta, alike: 'cast(NULL AS double)', unlike: 'cast(NULL AS double)' },
  ];
}
