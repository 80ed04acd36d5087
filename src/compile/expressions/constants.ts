import { MIRRORED } from '../../rules/comparisons.js';
import { type Expression, nodesOf } from '../../rules/expression.js';
import { isIntegral } from '../../rules/sql/types.js';
import { plainNumber } from '../../rules/tables/constants.js';
import { pointAt, type Range } from '../../rules/tables/model.js';
import type { Typed } from '../../rules/typing.js';
import type { Constant } from '../markers.js';
import type { Cell } from '../step.js';
import { asOrdered } from './comparisons.js';
import type { Manner } from './printer.js';

const OF_TWO_VALUES = new Set('+ - * / % = != <=> < <= > >='.split(' '));
/** A double holds any number of so many digits, so it is the same whether it is read as one or cast to one. */
const MAX_DIGITS = 15;

/** The literals of an expression whose value and type would be the same if they were looked up. */
export function constantsIn(root: Typed): Map<Expression, Constant> {
  const found = new Map<Expression, Constant>();
  const note = (literal: Typed, peer: Typed): void => {
    const constant = constantBeside(literal, peer);
    if (constant) found.set(literal, constant);
  };
  note(root, root);
  for (const node of nodesOf(root)) {
    if (node.kind !== 'operator' || node.args.length !== 2 || !OF_TWO_VALUES.has(node.operator)) continue;
    const [left, right] = node.args as [Typed, Typed];
    const [literal, peer] = left.kind === 'literal' ? [left, right] : [right, left];
    // Some functions take only an argument that Spark can compute while it plans.
    if (literal.kind === 'literal' && [...nodesOf(peer)].some(({ kind }) => kind === 'column')) note(literal, peer);
  }
  return found;
}

/** Beside a decimal, a literal's own digits decide the type of the result, so there it is no mere constant. */
function constantBeside(literal: Typed, { type: peer }: Typed): Constant | undefined {
  if (literal.kind !== 'literal') return undefined;
  const { kind } = literal.type;
  if (kind === 'string') {
    return peer.kind === 'string' && literal.text !== undefined ? { type: kind, value: literal.text } : undefined;
  }
  const value = plainNumber(literal.sql.replace(/L$/, ''));
  if (value === undefined || value.length > MAX_DIGITS) return undefined;
  if ((kind === 'int' || kind === 'bigint') && isIntegral(peer)) return { type: kind, value };
  return peer.kind === 'double' && kind !== 'double' ? { type: 'double', value } : undefined;
}

/** A condition as the cells of a decision table, if it only compares values with constants. */
export function cellsOf(node: Typed, sql: (node: Typed) => string, manner: Manner): Cell[] | undefined {
  if (node.kind !== 'operator') return undefined;
  if (node.operator === 'AND') {
    const parts = node.args.map((arg) => cellsOf(arg, sql, manner));
    return parts.every((cells) => cells !== undefined) ? parts.flat() : undefined;
  }
  const isMirrored = node.operator !== 'IN' && node.args[0]?.kind === 'literal';
  const [value, ...literals] = (isMirrored ? node.args.toReversed() : node.args) as [Typed, ...Typed[]];
  const operator = (isMirrored && MIRRORED[node.operator]) || node.operator;
  const constants = literals.map((literal) => constantBeside(literal, value)?.value);
  if (!constants.every((each) => each !== undefined)) return undefined;
  const ranges = rangesOf(operator, constants);
  if (!ranges) return undefined;
  const { kind } = value.type;
  const isAsMeant = manner.meanings > 1;
  if (isAsMeant && kind === 'string' && constants.some((text) => /^\d{4}-\d\d-/.test(text))) return undefined;
  const subject: Cell['subject'] = {
    sql: isAsMeant && operator in MIRRORED ? asOrdered(value, sql(value)) : sql(value),
    title: '',
    kind: kind === 'string' ? 'text' : 'number',
    isWhole: isIntegral(value.type),
    isFloating: kind === 'double',
  };
  return [{ subject, test: { ranges, isNegated: operator === '!=', acceptsNull: false } }];
}

function rangesOf(operator: string, constants: readonly string[]): Range[] | undefined {
  if (['=', '!=', 'IN'].includes(operator)) return constants.map(pointAt);
  const end = { value: constants[0] ?? '', isOpen: operator.length === 1 };
  return operator in MIRRORED ? [operator.startsWith('<') ? { high: end } : { low: end }] : undefined;
}
