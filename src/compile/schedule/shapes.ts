import { appendTo } from '../../rules/collections.js';
import { type Constant, literalOf, withConstants } from '../markers.js';
import { arrayOf, constantAt } from '../sql.js';

/** So many steps must have one shape before their constants are looked up instead of being spelled out. */
const WORTH_SHARING = 8;

interface Member {
  /** Its place among the steps, from 0. */
  at: number;
  constants: Constant[];
}

/**
 * Finds each step's SQL by a balanced tree of comparisons. Steps that differ only in their constants share one copy, so
 * Spark plans shapes and not rules. That takes numbering them shape by shape: `numbers` is `candidates` so renumbered.
 */
export function sharedDispatch(
  candidates: string,
  step: string,
  bodies: readonly string[],
): { numbers: string; body: string } {
  const shapes = new Map<string, Member[]>();
  for (const [at, body] of bodies.entries()) {
    const constants: Constant[] = [];
    const shape = withConstants(body, (found) => {
      constants.push(found);
      return `{{${found.type}}}`;
    });
    appendTo(shapes, shape, { at, constants });
  }
  const groups = [...shapes.values()]
    .flatMap((members) => (members.length < WORTH_SHARING ? members.map((member) => [member]) : [members]))
    .sort((a, b) => (a[0] as Member).at - (b[0] as Member).at);

  const renumbered = Array<number>(bodies.length);
  let last = 0;
  const choices = groups.map((members) => {
    const before = last;
    for (const { at } of members) renumbered[at] = ++last;
    return { last, sql: bodyOf(bodies[(members[0] as Member).at] as string, members, `${step} - ${before + 1}`) };
  });
  const search = (from: number, to: number): string => {
    const middle = (from + to) >> 1;
    return to - from === 1
      ? (choices[from]?.sql as string)
      : `if(${step} <= ${choices[middle - 1]?.last}, ${search(from, middle)}, ${search(middle, to)})`;
  };
  const isInOrder = renumbered.every((number, at) => number === at + 1);
  return {
    numbers: isInOrder ? candidates : `transform(${candidates}, ${step} -> ${constantAt(renumbered, 'int', step)})`,
    body: search(0, choices.length),
  };
}

function bodyOf(example: string, members: readonly Member[], index: string): string {
  let hole = -1;
  return withConstants(example, (first) => {
    hole++;
    const values = members.map(({ constants }) => (constants[hole] as Constant).value);
    return values.every((value) => value === first.value)
      ? literalOf(first)
      : `get(${arrayOf(values, first.type)}, ${index})`;
  });
}
