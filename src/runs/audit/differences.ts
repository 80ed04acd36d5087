import { z } from 'zod';
import {
  type Rejection,
  rejectionSchema,
  rowWithHistorySchema,
  type Values,
  valuesOf,
  valuesSchema,
} from '../../compile/history.js';
import { MAX_GROUPS } from '../../compile/queries/diff.js';
import { type Step, stepsOf } from '../../compile/queries/steps.js';
import type { CheckedRuleset } from '../../rules/checked.js';
import { verbatim } from '../../rules/document/verbatim.js';
import { keyOf } from '../../rules/name-key.js';

type RowCounts = Record<
  'compared' | 'changed' | 'newlyRejected' | 'noLongerRejected' | 'onlyBefore' | 'onlyAfter' | 'unreadable',
  number
>;

/** The deltas are null for a column that does not hold numbers. A null value counts as zero in them. */
export interface ColumnDifference {
  name: string;
  changed: number;
  sumDelta: number | null;
  leastDelta: number | null;
  greatestDelta: number | null;
}

export interface RowResult {
  output: Values | null;
  rejection: Rejection | null;
  /** The rules that fired, were blocked or wrote something. */
  steps: Step[];
}

export interface Differences {
  /** `changed` includes the rows that one side rejects. The last two are for runs with rows that the other lacks. */
  rows: RowCounts;
  columns: ColumnDifference[];
  /** Null where a side has no such rule. */
  firings: { name: string; before: number | null; after: number | null }[];
  /** For each column, the rows where it changed most. `column` is null for rows that one side rejects. */
  movers: { column: string | null; delta: number | null; input: Values; before: RowResult; after: RowResult }[];
  /** Those with the most changed rows. */
  groups: { key: Record<string, string | null>; rows: RowCounts; columns: ColumnDifference[] }[];
  hasMoreGroups: boolean;
}

type Totals = RowCounts &
  Record<`column${number}`, Omit<ColumnDifference, 'name'>> &
  Record<`group${number}`, string | null>;

const totalsSchema: z.ZodType<Totals> = verbatim(
  z.object({
    compared: z.int(),
    changed: z.int(),
    newlyRejected: z.int(),
    noLongerRejected: z.int(),
    onlyBefore: z.int(),
    onlyAfter: z.int(),
    unreadable: z.int(),
  }),
);

export const diffAnswersSchema = z.object({
  totals: z.array(totalsSchema),
  groups: z.array(totalsSchema).default([]),
  firings: z.array(z.object({ side: z.enum(['old', 'new']), position: z.int(), count: z.int() })),
  movers: z.array(
    z.object({
      position: z.int(),
      /** Text if JavaScript would round it. */
      delta: z.union([z.number(), z.string()]).nullable(),
      input: valuesSchema,
      old: rowWithHistorySchema.nullable(),
      new: rowWithHistorySchema.nullable(),
      old_rejection: rejectionSchema.nullable(),
      new_rejection: rejectionSchema.nullable(),
    }),
  ),
});
type DiffAnswers = z.infer<typeof diffAnswersSchema>;

export function differencesFrom(
  { totals, groups, firings, movers }: DiffAnswers,
  { columns, by }: Record<'columns' | 'by', readonly string[]>,
  rulesets: Record<'old' | 'new', CheckedRuleset>,
): Differences {
  const figure = (value: unknown): number | null =>
    value === null || value === undefined || !Number.isFinite(Number(value)) ? null : Number(value);
  const summed = (row: Totals): Pick<Differences, 'rows' | 'columns'> => {
    const { compared, changed, newlyRejected, noLongerRejected, onlyBefore, onlyAfter, unreadable } = row;
    return {
      rows: { compared, changed, newlyRejected, noLongerRejected, onlyBefore, onlyAfter, unreadable },
      columns: columns.map((name, at) => {
        const { changed = 0, sumDelta, leastDelta, greatestDelta } = row[`column${at}`] ?? {};
        return {
          name,
          changed,
          sumDelta: changed === 0 ? 0 : figure(sumDelta),
          leastDelta: figure(leastDelta),
          greatestDelta: figure(greatestDelta),
        };
      }),
    };
  };
  const firingsOn = (side: 'old' | 'new'): Map<string, number> => {
    const own = firings.filter((firing) => firing.side === side);
    const counts = new Map(own.map(({ position, count }) => [position, count]));
    return new Map(rulesets[side].rules.map(({ name }, at) => [keyOf(name), counts.get(at + 1) ?? 0]));
  };
  const before = firingsOn('old');
  const after = firingsOn('new');
  const removed = rulesets.old.rules.filter(({ name }) => !after.has(keyOf(name)));
  const names = new Map([...rulesets.new.rules, ...removed].map(({ name }) => [keyOf(name), name]));
  const outcome = (mover: DiffAnswers['movers'][number], side: 'old' | 'new'): RowResult => {
    const row = mover[side];
    const steps = row
      ? stepsOf(rulesets[side], row).filter(({ outcome, changes }) => outcome !== 'not-met' || changes.length > 0)
      : [];
    return { output: row && valuesOf(row), rejection: mover[`${side}_rejection`], steps };
  };
  return {
    ...summed(totals[0] as Totals),
    firings: [...names].map(([key, name]) => ({
      name,
      before: before.get(key) ?? null,
      after: after.get(key) ?? null,
    })),
    movers: movers.map((mover) => ({
      column: columns[mover.position] ?? null,
      delta: figure(mover.delta),
      input: mover.input,
      before: outcome(mover, 'old'),
      after: outcome(mover, 'new'),
    })),
    groups: groups.slice(0, MAX_GROUPS).map((row) => ({
      key: Object.fromEntries(by.map((name, at) => [name, row[`group${at}`] ?? null])),
      ...summed(row),
    })),
    hasMoreGroups: groups.length > MAX_GROUPS,
  };
}
