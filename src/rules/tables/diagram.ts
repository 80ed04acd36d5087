import { appendTo } from '../collections.js';
import type { Conditions } from './model.js';
import { Segments } from './segments.js';

/** From its segment up to that of the next edge, a node leads to this node of the next level. */
export type Edge = [segment: number, target: number];

export interface Level {
  /** Which subject it looks at. */
  subject: number;
  segments: Segments;
  nodes: Edge[][];
}

/**
 * A table as a decision diagram: a node is the set of rows that are still possible, and each level looks at one subject.
 * Finding the matches takes a step for each subject, however many rows there are.
 */
export interface Diagram {
  /** Nodes of the first level. There are several if the rows had to be split, and each then covers some, in their order. */
  roots: number[];
  levels: Level[];
  /** The nodes after the last level: the rows that match, from the one that ranks highest. */
  leaves: number[][];
}

/** Rows whose ranges cut across each other make very many sets. Beyond this much work they are split in two. */
const WORK_FOR_A_ROW = 60;
const MIN_WORK = 20_000;

/** With `takesOne`, a leaf has only its first row. */
export function diagramOf({ subjects, rows }: Conditions, order: readonly number[], takesOne: boolean): Diagram {
  const share = ({ spans, count }: Segments): number =>
    spans.flat().reduce((total, [start, end]) => total + end - start, 0) / count;
  const levels = subjects
    .map((subject, at) => ({
      subject: at,
      segments: new Segments(
        subject,
        order.map((row) => rows[row]?.[at]),
      ),
      nodes: [] as Edge[][],
    }))
    .filter(({ subject }) => rows.some((tests) => tests[subject]))
    .map((level) => ({ level, share: share(level.segments) }))
    .sort((a, b) => a.share - b.share)
    .map(({ level }) => level);
  // For each row, the first level from which it accepts everything.
  const settledAt = order.map((row) => levels.findLastIndex(({ subject }) => rows[row]?.[subject]) + 1);
  // Where one row is taken, none is possible below a row that is sure to match.
  const pruned = (set: number[], depth: number): number[] => {
    const sure = takesOne ? set.findIndex((rank) => (settledAt[rank] ?? 0) <= depth) : -1;
    return sure < 0 ? set : set.slice(0, sure + 1);
  };

  const diagram: Diagram = { roots: [], levels, leaves: [] };

  const add = (from: number, to: number): void => {
    const start = Array.from({ length: to - from }, (_, at) => from + at);
    const budget = to - from > 1 ? MIN_WORK + WORK_FOR_A_ROW * (to - from) : Number.POSITIVE_INFINITY;
    const built = build(levels, pruned(start, 0), pruned, budget);
    if (!built) {
      add(from, (from + to) >> 1);
      add((from + to) >> 1, to);
      return;
    }
    const offsets = [...levels.map(({ nodes }) => nodes.length), diagram.leaves.length];
    diagram.roots.push(offsets[0] ?? 0);
    for (const [depth, nodes] of built.nodes.entries()) {
      for (const edges of nodes) {
        levels[depth]?.nodes.push(edges.map(([segment, target]) => [segment, target + (offsets[depth + 1] ?? 0)]));
      }
    }
    for (const leaf of built.leaves) diagram.leaves.push(leaf.map((rank) => order[rank] ?? 0));
  };
  add(0, order.length);
  return diagram;
}

function build(
  levels: readonly Level[],
  start: number[],
  pruned: (set: number[], depth: number) => number[],
  budget: number,
): { nodes: Edge[][][]; leaves: number[][] } | undefined {
  let sets = [start];
  let work = 0;
  const nodes: Edge[][][] = [];
  for (const [depth, { segments }] of levels.entries()) {
    const numbers = new Map<string, number>();
    const next = [] as number[][];
    const level = [] as Edge[][];
    for (const set of sets) {
      // At each of these segments, those rows come in or go out.
      const toggles = new Map<number, number[]>([[0, []]]);
      for (const rank of set) {
        for (const segment of segments.spans[rank]?.flat() ?? []) {
          appendTo(toggles, segment, rank);
        }
      }
      toggles.delete(segments.count);
      const active = new Set<number>();
      const edges: Edge[] = [];
      for (const [segment, ranks] of [...toggles].sort((a, b) => a[0] - b[0])) {
        for (const rank of ranks) {
          if (active.has(rank)) active.delete(rank);
          else active.add(rank);
        }
        work += active.size + 1;
        if (work > budget) return undefined;
        const possible = pruned(
          [...active].sort((a, b) => a - b),
          depth + 1,
        );
        const key = possible.join();
        const target = numbers.get(key) ?? next.length;
        if (target === next.length) next.push(possible);
        numbers.set(key, target);
        if (edges.at(-1)?.[1] !== target) edges.push([segment, target]);
      }
      level.push(edges);
    }
    nodes.push(level);
    sets = next;
  }
  return { nodes, leaves: sets };
}
