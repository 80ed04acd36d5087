import { DAY_MS } from '../time.js';
import { compareConstants } from './constants.js';
import type { Subject, Test } from './model.js';

/** From `start` up to but not including `end`. */
export type Span = [start: number, end: number];

/**
 * A column's constants cut its values into segments, within which no cell can tell one value from another. Segment 0 is
 * null, 1 is below the first constant, 2 is that constant, 3 lies between it and the next, and so on.
 */
export class Segments {
  readonly constants: string[];
  readonly count: number;
  /** For each row, the segments that it accepts, in order and apart. */
  readonly spans: Span[][];

  constructor(
    readonly subject: Subject,
    tests: readonly (Test | undefined)[],
  ) {
    const ends = tests.flatMap(
      (test) => test?.ranges.flatMap(({ low, high }) => [low?.value ?? [], high?.value ?? []].flat()) ?? [],
    );
    this.constants = [...new Set(ends)].sort((a, b) => compareConstants(a, b, subject.kind));
    this.count = 2 * this.constants.length + 2;
    const segmentOf = new Map(this.constants.map((constant, at) => [constant, 2 * at + 2]));
    this.spans = tests.map((test): Span[] => {
      if (!test) return [[0, this.count]];
      const inside = merged(
        test.ranges.map(({ low, high }) => [
          low ? (segmentOf.get(low.value) ?? 0) + Number(low.isOpen) : 1,
          high ? (segmentOf.get(high.value) ?? 0) + Number(!high.isOpen) : this.count,
        ]),
      );
      const outside = [...inside, [this.count, 0] as Span].map(
        ([start], at): Span => [inside[at - 1]?.[1] ?? 1, start],
      );
      return merged([...(test.acceptsNull ? [[0, 1] as Span] : []), ...(test.isNegated ? outside : inside)]);
    });
  }

  /** A value of the segment, as a person would write it. Undefined if it has none, as between 1 and 2 for whole numbers. */
  example(segment: number): string | undefined {
    const { constants, subject } = this;
    const below = constants[(segment >> 1) - 1];
    const above = constants[segment >> 1];
    if (segment === 0) return 'null';
    if (segment % 2 === 0) {
      if (subject.kind === 'text') return JSON.stringify(below);
      return subject.isWhole && below?.includes('.') ? undefined : below;
    }
    if (subject.kind === 'text') return 'another value';
    if (subject.kind === 'boolean') {
      return ['false', 'true'].find((value) => (below ?? '') < value && value < (above ?? 'z'));
    }
    return valueBetween(below, above, subject.kind, subject.isWhole);
  }
}

/** A whole number, day or second where there is one. An end that is undefined has no limit. */
function valueBetween(
  below: string | undefined,
  above: string | undefined,
  kind: 'number' | 'date' | 'timestamp',
  isWhole: boolean,
): string | undefined {
  const unit = { number: 1, date: DAY_MS, timestamp: 1000 }[kind];
  const inUnits = (text: string | undefined): number | undefined => {
    if (text === undefined) return undefined;
    if (kind === 'number') return Number(text);
    return Date.parse(kind === 'date' ? text : `${text}Z`) / unit;
  };
  const low = inUnits(below);
  const high = inUnits(above);
  const whole = low === undefined ? Math.ceil(high ?? 1) - 1 : Math.floor(low) + 1;
  const fits = high === undefined || whole < high;
  if (!fits && (isWhole || kind === 'date')) return undefined;
  const value = fits ? whole : ((low ?? 0) + high) / 2;
  if (kind === 'number') return String(value);
  return new Date(value * unit).toISOString().replace(kind === 'date' ? /T.*/ : /(\.000)?Z$/, '');
}

function merged(spans: Span[]): Span[] {
  const result: Span[] = [];
  for (const [start, end] of spans.filter((span) => span[0] < span[1]).sort((a, b) => a[0] - b[0])) {
    const last = result.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else result.push([start, end]);
  }
  return result;
}
