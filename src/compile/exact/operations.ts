import { isIntegral, isNumeric } from '../../rules/sql/types.js';
import { digitsOf, plainNumber } from '../../rules/tables/constants.js';
import { branchesOf, type Typed } from '../../rules/typing.js';
import { type Digits, digitsOfEither, digitsOfProduct, digitsOfSum, fits, withAllPlaces } from './decimals.js';

/** The operations that have an exact form. `choice` gives one of its operands as it is. */
export type Operation = '+' | '-' | '*' | '/' | '%' | 'pmod' | 'negative' | 'abs' | 'rounding' | 'choice';

const FUNCTIONS: Record<string, Operation> = {
  try_add: '+',
  try_subtract: '-',
  try_multiply: '*',
  try_divide: '/',
  pmod: 'pmod',
  negative: 'negative',
  abs: 'abs',
  ...Object.fromEntries(['round', 'bround', 'floor', 'ceil', 'ceiling'].map((name) => [name, 'rounding'])),
  ...Object.fromEntries(['coalesce', 'greatest', 'least', 'nullif', 'positive'].map((name) => [name, 'choice'])),
};
const INTEGER_DIGITS: Record<string, number> = { tinyint: 3, smallint: 5, int: 10, bigint: 20 };

export function operationOf(node: Typed): Operation | undefined {
  const operation = spelledOperation(node);
  if (!operation || !mayBeNumber(node)) return undefined;
  const operands = operandsOf(node, operation);
  const count = ['negative', 'abs', 'rounding'].includes(operation) ? 1 : 2;
  const isWellFormed = operation === 'choice' ? operands.length > 0 : operands.length === count;
  const isNumberOrText = (operand: Typed): boolean =>
    mayBeNumber(operand) || operand.type.kind === 'void' || operand.type.kind === 'string';
  return isWellFormed && operands.every(isNumberOrText) ? operation : undefined;
}

function spelledOperation(node: Typed): Operation | undefined {
  if (node.kind === 'case') return 'choice';
  if (node.kind === 'call') {
    const operation = Object.hasOwn(FUNCTIONS, node.name) ? FUNCTIONS[node.name] : undefined;
    return operation === 'rounding' && Number.isNaN(placesOf(node)) ? undefined : operation;
  }
  if (node.kind !== 'operator' || !['+', '-', '*', '/', '%'].includes(node.operator)) return undefined;
  if (node.args.length > 1) return node.operator as Operation;
  return node.operator === '-' ? 'negative' : 'choice';
}

export function mayBeNumber({ type }: Typed): boolean {
  return isNumeric(type) || type.kind === 'unknown';
}

/** The numbers that it works on, without the conditions of a CASE or the places of a rounding. */
export function operandsOf(node: Typed, operation: Operation): Typed[] {
  if (node.kind === 'case') return branchesOf(node);
  const takesFirstOnly = operation === 'rounding' || (node.kind === 'call' && node.name === 'nullif');
  return takesFirstOnly ? node.args.slice(0, 1) : node.args;
}

/** Of a rounding. NaN unless they are written out. */
export function placesOf({ args: [, places] }: Typed): number {
  if (!places) return 0;
  return places.kind === 'literal' && /^-?\d\d?$/.test(places.sql) ? Number(places.sql) : Number.NaN;
}

export function digitsOfRounding({ whole, places }: Digits, wanted: number): Digits {
  return { whole: Math.max(whole, -wanted) + 1, places: Math.max(0, Math.min(places, wanted)) };
}

/** The value of a number that is written out, such as `-0.75`. */
export function numberIn(node: Typed): string | undefined {
  return node.kind === 'literal' && isNumeric(node.type) ? plainNumber(node.sql.replace(/[A-DF-Z]+$/, '')) : undefined;
}

const known = new WeakMap<Typed, Digits | undefined>();

/** At least the digits of its type, if it is a whole number or a decimal that Spark computes with no place lost. */
export function plainDigitsOf(node: Typed): Digits | undefined {
  if (!known.has(node)) known.set(node, findPlainDigits(node));
  return known.get(node);
}

function findPlainDigits(node: Typed): Digits | undefined {
  const { type } = node;
  if (type.kind === 'void') return { whole: 1, places: 0 };
  if (isIntegral(type)) return { whole: INTEGER_DIGITS[type.kind] ?? 0, places: 0 };
  if (type.kind !== 'decimal') return undefined;
  if (node.kind === 'literal') {
    const [, whole, fraction = ''] = /^-?0*(\d*)(?:\.(\d*))?(?:BD)?$/.exec(node.sql) ?? [];
    return whole === undefined ? undefined : { whole: Math.max(1, whole.length), places: fraction.length };
  }
  const operation = operationOf(node);
  if (!operation) return type.digits && { whole: type.digits[0] - type.digits[1], places: type.digits[1] };
  const operands = operandsOf(node, operation).map((operand) => {
    // In arithmetic, Spark gives a whole number that is written out no more digits than it has.
    const number = operation !== 'choice' && isIntegral(operand.type) ? numberIn(operand) : undefined;
    return number === undefined ? plainDigitsOf(operand) : { whole: digitsOf([number]).whole, places: 0 };
  });
  if (!operands.every((digits) => digits !== undefined)) return undefined;
  const [first, second] = operands as [Digits, Digits];
  if (operation === '/') return undefined;
  if (operation === '*') return withAllPlaces(digitsOfProduct(first, second));
  if (operation === '+' || operation === '-') return withAllPlaces(digitsOfSum(first, second));
  const digits = operation === 'rounding' ? digitsOfRounding(first, placesOf(node)) : digitsOfEither(operands);
  return fits(digits) ? digits : undefined;
}

/** Whether Spark's own answer may differ from the one on paper. */
export function isInexact(node: Typed): boolean {
  const operation = operationOf(node);
  if (!operation) return false;
  const operands = operandsOf(node, operation);
  // These take a double by its shortest spelling, or leave it as it is.
  const onlyPassesOn = ['negative', 'abs', 'rounding', 'choice'].includes(operation);
  if (onlyPassesOn && !(operation === 'choice' && node.type.kind === 'decimal')) {
    const isWidened = (operand: Typed): boolean =>
      operand.type.kind === 'float' && (operation === 'rounding' || node.type.kind !== 'float');
    return operands.some((operand) => isWidened(operand) || isInexact(operand));
  }
  return plainDigitsOf(node) === undefined;
}

/** One whole number over another is the double nearest to the true quotient, as a double that is read or written out is. */
export function isNearestDouble(node: Typed): boolean {
  if (!isInexact(node)) return node.type.kind !== 'float';
  return operationOf(node) === '/' && node.args.every((operand) => isIntegral(operand.type) && !isInexact(operand));
}
