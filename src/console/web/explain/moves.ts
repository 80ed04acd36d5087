import type { Values } from '../../../compile/history.js';
import type { Step } from '../../../compile/queries/steps.js';
import { alignedWith, placesIn } from '../format.js';

export interface Move {
  before: unknown;
  after: unknown;
  /** Null unless both are numbers. */
  delta: number | null;
}

export interface Course {
  /** Each is undefined where a rejected row leaves it unknown. */
  start: unknown;
  end: unknown;
  /** For each step, what it did to the column. */
  moves: (Move | undefined)[];
  /** Where a value lies between the least and the greatest that the column had, from 0 to 1. */
  placeOf(value: unknown): number | undefined;
  show: ReturnType<typeof alignedWith>;
}

/** The columns that the steps wrote, with numbers first, and then by how often. */
export function columnsWritten(steps: readonly Step[]): string[] {
  const weights = new Map<string, number>();
  for (const { column, before } of steps.flatMap(({ changes }) => changes)) {
    weights.set(column, (weights.get(column) ?? 0) + (typeof before === 'number' ? 1000 : 1));
  }
  return [...weights].sort((a, b) => b[1] - a[1]).map(([column]) => column);
}

/** The difference, without the digits that binary fractions would add to it. */
export function deltaOf(before: unknown, after: unknown): number | null {
  if (typeof before !== 'number' || typeof after !== 'number') return null;
  const isPlain = !/e/.test(`${before}${after}`);
  return isPlain ? Number((after - before).toFixed(Math.max(placesIn(before), placesIn(after)))) : after - before;
}

export function courseOf(steps: readonly Step[], column: string | undefined, output: Values | null): Course {
  const moves = steps.map(({ changes }): Move | undefined => {
    const own = changes.filter((change) => change.column === column);
    const before = own[0]?.before;
    const after = own.at(-1)?.after;
    return own.length > 0 ? { before, after, delta: deltaOf(before, after) } : undefined;
  });
  const end = column === undefined ? undefined : output?.[column];
  const values = [...moves.flatMap((move) => (move ? [move.before, move.after] : [])), end];
  const numbers = values.filter((value) => typeof value === 'number');
  const least = Math.min(...numbers);
  const greatest = Math.max(...numbers);
  return {
    start: values[0],
    end,
    moves,
    show: alignedWith(values),
    placeOf(value) {
      if (typeof value !== 'number') return undefined;
      return greatest === least ? 0.5 : (value - least) / (greatest - least);
    },
  };
}
