import { digitsOf } from '../../rules/tables/constants.js';
import { type Diagram, diagramOf, type Level } from '../../rules/tables/diagram.js';
import type { CellKind, Conditions } from '../../rules/tables/model.js';
import { arrayOf, listAt } from '../sql.js';

/** A value that a table tests, in SQL that is cheap to repeat. */
export interface Tested {
  sql: string;
  isFloating: boolean;
}

/** A level with at most so many pairs of a node and a segment has them all spelled out. Any other is searched. */
const MAX_DENSE_PAIRS = 50_000;
/** So few constants are compared one by one, in generated code. */
const MAX_COMPARED_CONSTANTS = 32;

/** Gives a name to some SQL, so that it is evaluated once. */
export type Keep = (sql: string) => string;

/** Finds the rows of a table that match. Rows are counted from 1, and listed from the one that ranks highest. */
export class TableIndex {
  private readonly diagram: Diagram;
  private readonly segments: string[];
  /** Undefined if the rows had to be split, so that the matches are those of several leaves. */
  private readonly leaf: string | undefined;

  constructor(
    conditions: Conditions,
    tested: readonly Tested[],
    order: readonly number[],
    private readonly takesOne: boolean,
    keep: Keep,
  ) {
    this.diagram = diagramOf(conditions, order, takesOne);
    this.segments = this.diagram.levels.map((level) => keep(segmentSql(level, tested[level.subject] as Tested, keep)));
    this.leaf = this.diagram.roots.length === 1 ? keep(walk(this.diagram, '0', this.segments)) : undefined;
  }

  matches(labelOf: (row: number) => number = (row) => row): string {
    const { diagram, segments, leaf } = this;
    const lists = this.byLeaf((rows) => rows.map(labelOf));
    if (leaf) return listAt(lists, leaf);
    const leaves = `transform(${arrayOf(diagram.roots, 'int')}, _rw_root -> ${walk(diagram, '_rw_root', segments)})`;
    const all = `flatten(transform(${leaves}, _rw_leaf -> ${listAt(lists, '_rw_leaf')}))`;
    return this.takesOne ? `slice(${all}, 1, 1)` : all;
  }

  /** Something that follows from the matches alone, worked out now for each set that they can be. */
  known(type: string, of: (rows: number[]) => number | bigint | string | null): string | undefined {
    if (!this.leaf) return undefined;
    const values = this.byLeaf(of);
    const isConstant = values.every((value) => value === values[0]);
    if (isConstant && type === 'boolean') return String(values[0]);
    return isConstant ? `get(${arrayOf(values.slice(0, 1), type)}, 0)` : `get(${arrayOf(values, type)}, ${this.leaf})`;
  }

  knownList(of: (rows: number[]) => number[]): string | undefined {
    return this.leaf && listAt(this.byLeaf(of), this.leaf);
  }

  private byLeaf<Value>(of: (rows: number[]) => Value): Value[] {
    return this.diagram.leaves.map((rows) => of(rows.map((row) => row + 1)));
  }
}

function segmentSql({ segments: { constants, subject } }: Level, { sql, isFloating }: Tested, keep: Keep): string {
  if (constants.length === 0) return `if(isnull(${sql}), 0, 1)`;
  const array = arrayOf(constants, typeOfConstants(subject.kind, constants, isFloating));
  const atMost = keep(countAtMost(array, constants.length, sql));
  return `CASE WHEN isnull(${sql}) THEN 0 WHEN get(${array}, ${atMost} - 1) = ${sql} THEN 2 * ${atMost} ELSE 2 * ${atMost} + 1 END`;
}

/** A binary search for how many items of a sorted array are at most the value. */
function countAtMost(array: string, length: number, value: string): string {
  const halves = (from: number, to: number): string => {
    const middle = (from + to) >> 1;
    return from === to
      ? String(from)
      : `if(get(${array}, ${middle}) <= ${value}, ${halves(middle + 1, to)}, ${halves(from, middle)})`;
  };
  if (length <= MAX_COMPARED_CONSTANTS) return halves(0, length);
  const strides = [...length.toString(2)].map((_, at, bits) => 2 ** (bits.length - 1 - at));
  return `aggregate(array(${strides.join(', ')}), 0, (_rw_low, _rw_stride) -> if(get(${array}, _rw_low + _rw_stride - 1) <= ${value}, _rw_low + _rw_stride, _rw_low))`;
}

function walk({ levels }: Diagram, root: string, segmentColumns: readonly string[]): string {
  return levels.reduce((node, { nodes, segments: { count } }, depth) => {
    if (nodes.length * count <= MAX_DENSE_PAIRS) {
      const targets = nodes.flatMap((edges) =>
        edges.flatMap(([start, target], at) => Array<number>((edges[at + 1]?.[0] ?? count) - start).fill(target)),
      );
      return `get(${arrayOf(targets, 'int')}, ${node} * ${count} + ${segmentColumns[depth]})`;
    }
    const keys = nodes.flatMap((edges, number) => edges.map(([start]) => number * count + start));
    const targets = nodes.flat().map(([, target]) => target);
    const key = `${node} * ${count}L + ${segmentColumns[depth]}`;
    const edge = `${countAtMost(arrayOf(keys, 'bigint'), keys.length, '_rw_key')} - 1`;
    return `transform(array(${key}), _rw_key -> get(${arrayOf(targets, 'int')}, ${edge}))[0]`;
  }, root);
}

function typeOfConstants(kind: CellKind, constants: string[], isFloating: boolean): string {
  if (kind === 'text') return 'string';
  if (kind !== 'number') return kind;
  if (isFloating) return 'double';
  const { whole, scale } = digitsOf(constants);
  return scale === 0 && whole < 19 ? 'bigint' : `decimal(${whole + scale},${scale})`;
}
