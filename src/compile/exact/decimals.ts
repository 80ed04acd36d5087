import { MAX_DIGITS } from '../../rules/sql/types.js';

/** How many digits a decimal type has before its point and after it. */
export interface Digits {
  whole: number;
  places: number;
}

/** SQL for a decimal, whose type has at most these digits. */
export interface Decimal extends Digits {
  sql: string;
  /** It is null where a value was too large for it, as well as where an operand is null. */
  mayOverflow: boolean;
}

/** Where a result's type would pass 38 digits, Spark cuts its places, but never to fewer than these. */
const PLACES_SPARK_KEEPS = 6;

export function decimalType({ whole, places }: Digits): string {
  return `decimal(${Math.max(1, whole + places)},${places})`;
}

export function digitsOfSum(a: Digits, b: Digits): Digits {
  return { whole: Math.max(a.whole, b.whole) + 1, places: Math.max(a.places, b.places) };
}

export function digitsOfProduct(a: Digits, b: Digits): Digits {
  return { whole: a.whole + b.whole + 1, places: a.places + b.places };
}

export function digitsOfEither(all: readonly Digits[]): Digits {
  return { whole: Math.max(...all.map(({ whole }) => whole)), places: Math.max(...all.map(({ places }) => places)) };
}

export function fits({ whole, places }: Digits): boolean {
  return whole + places <= MAX_DIGITS;
}

/** The type that Spark gives a result that needs these digits, if it keeps every place. */
export function withAllPlaces(needed: Digits): Digits | undefined {
  if (fits(needed)) return needed;
  return needed.places <= PLACES_SPARK_KEEPS ? { whole: MAX_DIGITS - needed.places, places: needed.places } : undefined;
}

/** Arithmetic that raises no error, and keeps so many `places` of every result that has them. */
export class Decimals {
  /** The type of a value whose size is not known. */
  readonly widest: Digits;

  constructor(readonly places: number) {
    this.widest = { whole: MAX_DIGITS - places, places };
  }

  add(a: Decimal, sign: '+' | '-', b: Decimal): Decimal {
    const needed = digitsOfSum(a, b);
    if (fits(needed)) return combined(`(${a.sql} ${sign} ${b.sql})`, needed, [a, b]);
    const kept = withAllPlaces(needed);
    if (kept) return tried(`${sign === '+' ? 'try_add' : 'try_subtract'}(${a.sql}, ${b.sql})`, kept);
    const withRoom = { whole: this.widest.whole - 1, places: this.places };
    return this.add(within(a, withRoom), sign, within(b, withRoom));
  }

  multiply(a: Decimal, b: Decimal): Decimal {
    const needed = digitsOfProduct(a, b);
    const left = { whole: needed.whole, places: Math.min(needed.places, MAX_DIGITS - needed.whole) };
    if (left.places >= Math.min(needed.places, this.places)) return combined(`(${a.sql} * ${b.sql})`, left, [a, b]);
    const kept = withAllPlaces(needed);
    return kept ? tried(`try_multiply(${a.sql}, ${b.sql})`, kept) : this.shifted('try_multiply', a, b);
  }

  /** Null for a zero divisor. */
  divide(a: Decimal, b: Decimal): Decimal {
    const whole = a.whole + b.places;
    if (whole > this.widest.whole) return this.shifted('try_divide', a, b);
    const padded = `cast(${a.sql} AS ${decimalType({ whole: a.whole, places: MAX_DIGITS - a.whole })})`;
    return tried(`try_divide(${padded}, ${b.sql})`, { whole, places: MAX_DIGITS - whole });
  }

  /** Values that one CASE can choose from with no place lost. */
  alike(all: readonly Decimal[]): Decimal[] {
    return fits(digitsOfEither(all)) ? [...all] : all.map((value) => within(value, this.widest));
  }

  /**
   * Spark types a product or a quotient by the largest that its operands could be, which for wide ones leaves six places.
   * So the point is first moved right, until six are enough. Only text can move it back without meeting the same rule.
   */
  private shifted(operation: string, a: Decimal, b: Decimal): Decimal {
    const shift = this.places - PLACES_SPARK_KEEPS;
    const result = `${operation}(try_multiply(${a.sql}, 1${'0'.repeat(shift)}BD), ${b.sql})`;
    return tried(
      `try_cast(concat(cast(${result} AS string), 'E-${shift}') AS ${decimalType(this.widest)})`,
      this.widest,
    );
  }
}

export function combined(sql: string, { whole, places }: Digits, operands: readonly Decimal[]): Decimal {
  return { sql, whole, places, mayOverflow: operands.some(({ mayOverflow }) => mayOverflow) };
}

export function tried(sql: string, { whole, places }: Digits): Decimal {
  return { sql, whole, places, mayOverflow: true };
}

function within(value: Decimal, limit: Digits): Decimal {
  if (value.whole <= limit.whole && value.places <= limit.places) return value;
  const digits = { whole: limit.whole, places: Math.min(value.places, limit.places) };
  return tried(`try_cast(${value.sql} AS ${decimalType(digits)})`, digits);
}
