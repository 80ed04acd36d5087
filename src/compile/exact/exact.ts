import { isComparison } from '../../rules/comparisons.js';
import { isFloating, isIntegral, isNumeric, MAX_DIGITS, typeSql } from '../../rules/sql/types.js';
import type { Typed } from '../../rules/typing.js';
import type { Decimal } from './decimals.js';
import { Fractions, type Operands } from './fractions.js';
import {
  isInexact,
  isNearestDouble,
  mayBeNumber,
  numberIn,
  operandsOf,
  operationOf,
  plainDigitsOf,
} from './operations.js';

/** What a value is to become. `type` may be a marker that the job fills in. */
export interface Target {
  type: string;
  /** Of a decimal whose digits are known. */
  places?: number | undefined;
  isFloating?: boolean;
}

/** The rest of the printer. */
export interface Plain extends Pick<Operands, 'sql' | 'constant'> {
  /** One node as Spark would take it, given the SQL of its arguments. */
  step(node: Typed, args: string[]): string;
}

const PLACES = 20;
/** A target with many places is first tried with this many more, which leaves less room before the point. */
const GUARD_PLACES = 8;
const MAX_PLACES = 36;
/** Below this, 20 places hold too few digits. */
const MIN_MAGNITUDE_SQL = '1E-10D';
/** A value that has run out of places before it has a double's digits. */
const CUT_SHORT = String.raw`'^-?0\\.0000\\d{13}(?!000)\\d'`;

/**
 * Prints arithmetic so that it gives what a person gets on paper. The exact form is null where decimals cannot hold a value,
 * and Spark's own arithmetic then stands in. That is also what the guards test, so the same rows are rejected.
 */
export class Exact {
  private readonly operands: Operands;

  constructor(private readonly printer: Plain) {
    this.operands = { sql: printer.sql, constant: printer.constant, rough: (node) => this.rough(node) };
  }

  /** The node's SQL, in its usual type, where the usual SQL is not exact. */
  sqlOf(node: Typed): string | undefined {
    if (isComparison(node)) return this.comparison(node);
    const [value] = node.args;
    if (node.kind === 'cast' && value && isNumeric(node.to)) {
      if (!isInexact(value) && value.type.kind !== 'float') return undefined;
      const places = node.to.kind === 'decimal' ? node.to.digits?.[1] : undefined;
      const target = { type: typeSql(node.to), places, isFloating: isFloating(node.to) };
      return this.into(value, target, node.lenient ? 'try_cast' : 'cast');
    }
    if (operationOf(node) === 'choice') {
      return isInexact(node) && isFloating(node.type)
        ? this.withOperands(node, (operand) => this.inDouble(operand))
        : undefined;
    }
    // The type of a decimal is Spark's to choose, so one is made exact where it is written, cast or compared.
    const hasKnownType = isFloating(node.type) || isIntegral(node.type);
    if (!hasKnownType || !isInexact(node) || isNearestDouble(node)) return undefined;
    return this.into(node, { type: node.type.kind, isFloating: isFloating(node.type) }, 'cast');
  }

  /** The value in the target's type. With `try_cast`, it is null where it does not fit. */
  into(node: Typed, target: Target, cast: 'cast' | 'try_cast'): string {
    const { type, places = 0 } = target;
    const plain = `${cast}(${this.plain(node)} AS ${type})`;
    if (!isInexact(node)) return plain;
    const tries = places + GUARD_PLACES > PLACES ? [Math.min(places + GUARD_PLACES, MAX_PLACES), PLACES] : [PLACES];
    const values = tries.map((kept) => this.valueOf(node, kept));
    const [first] = values as [Decimal];
    if (!first.mayOverflow && !target.isFloating && node.type.kind !== 'unknown') {
      return `${cast}(${first.sql} AS ${type})`;
    }
    return `coalesce(${values.map((value) => converted(value, target, node)).join(', ')}, ${plain})`;
  }

  /** Spark's own arithmetic, on operands that are exact. */
  plain(node: Typed): string {
    const operation = operationOf(node);
    if (!operation) return shortest(node, this.printer.sql(node));
    // The guard against a zero divisor tests the exact one.
    const divisor = ['/', '%', 'pmod'].includes(operation) ? node.args[1] : undefined;
    return this.withOperands(node, (operand) =>
      operand === divisor || isIntegral(operand.type) ? this.printer.sql(operand) : this.plain(operand),
    );
  }

  private comparison(node: Typed): string | undefined {
    const { args } = node;
    const isNumber = (arg: Typed): boolean => mayBeNumber(arg) || arg.type.kind === 'void';
    if (!args.some(isInexact) || !args.every(isNumber) || args.every(isNearestDouble)) return undefined;
    // Spark would cut the places of one side to make room for the other's digits.
    const asWidest = (arg: Typed): string => {
      const { sql, whole, places } = this.valueOf(arg, PLACES);
      return whole + PLACES <= MAX_DIGITS && places <= PLACES
        ? sql
        : `try_cast(${sql} AS decimal(${MAX_DIGITS},${PLACES}))`;
    };
    const strict = node.kind === 'operator' && node.operator === '<=>' ? { ...node, operator: '=' } : node;
    const asDecimals = { ...strict, args: args.map((arg): Typed => ({ ...arg, type: { kind: 'decimal' } })) };
    const exact = this.printer.step(asDecimals, args.map(asWidest));
    const plain = this.printer.step(
      node,
      args.map((arg) => this.plain(arg)),
    );
    return `coalesce(${exact}, ${plain})`;
  }

  private valueOf(node: Typed, places: number): Decimal {
    const value = new Fractions(this.operands, places).valueOf(node);
    const size = value.mayOverflow && node.type.kind !== 'decimal' ? this.sizeOf(node) : undefined;
    return size
      ? { ...value, sql: `if(${size} BETWEEN 4.9E-324D AND ${MIN_MAGNITUDE_SQL}, NULL, ${value.sql})` }
      : value;
  }

  /** About how small a value gets on the way, but at most 1. Undefined where it stays large enough. */
  private sizeOf(node: Typed): string | undefined {
    const hasFewPlaces = (plainDigitsOf(node)?.places ?? PLACES) <= 4;
    const isLargeLiteral = /^-?([1-9]|0\.0{0,3}[1-9]|0$)/.test(numberIn(node) ?? '');
    if (hasFewPlaces || isLargeLiteral) return undefined;
    const operation = operationOf(node);
    if (!operation || operation === 'choice') return `least(abs(${this.rough(node)}), 1D)`;
    const sizes = operandsOf(node, operation).map((operand) => this.sizeOf(operand));
    const small = sizes.filter((size) => size !== undefined);
    if (operation === '+' || operation === '-') return small.length === 2 ? `greatest(${small.join(', ')})` : undefined;
    const divisor = operation === '/' ? node.args[1] : undefined;
    if (divisor && divisor.kind !== 'literal') small.push(`(1D / greatest(abs(${this.rough(divisor)}), 1D))`);
    return small.length > 1 ? `(${small.join(' * ')})` : small[0];
  }

  private rough(node: Typed): string {
    const operation = plainDigitsOf(node) ? undefined : operationOf(node);
    if (!operation) return asDouble(node, this.printer.sql(node));
    // Rounding a near value can be a whole cent off.
    if (operation === 'rounding') return this.into(node, { type: 'double', isFloating: true }, 'try_cast');
    if (operation === '/') return `try_divide(${node.args.map((arg) => this.rough(arg)).join(', ')})`;
    if (operation === '%' || operation === 'pmod') return asDouble(node, this.printer.sql(node));
    return this.withOperands(node, (operand) => this.rough(operand));
  }

  private inDouble(node: Typed): string {
    if (node.type.kind === 'decimal' && isInexact(node)) {
      return this.into(node, { type: 'double', isFloating: true }, 'cast');
    }
    return shortest(node, this.printer.sql(node));
  }

  private withOperands(node: Typed, sqlOf: (operand: Typed) => string): string {
    const operands = new Set(operandsOf(node, operationOf(node) ?? 'choice'));
    return this.printer.step(
      node,
      node.args.map((arg) => (operands.has(arg) ? sqlOf(arg) : this.printer.sql(arg))),
    );
  }
}

/** A float as the double that has its shortest spelling. Any other value stays as it is. */
export function shortest({ type }: Pick<Typed, 'type'>, sql: string): string {
  return type.kind === 'float' ? `cast(cast(${sql} AS string) AS double)` : sql;
}

function asDouble({ type }: Typed, sql: string): string {
  if (type.kind === 'double') return sql;
  return `try_cast(${isNumeric(type) && type.kind !== 'float' ? sql : `cast(${sql} AS string)`} AS double)`;
}

function converted({ sql, places }: Decimal, { type, isFloating }: Target, node: Typed): string {
  const text = `cast(${sql} AS string)`;
  if (isFloating) {
    return `try_cast(${places < PLACES ? text : `regexp_replace(${text}, ${CUT_SHORT}, '?')`} AS ${type})`;
  }
  // What may be no number at all may be bound for a type that no decimal can be cast to.
  return `try_cast(${node.type.kind === 'unknown' && type.startsWith('{{') ? text : sql} AS ${type})`;
}
