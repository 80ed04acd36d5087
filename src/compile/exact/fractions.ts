import { isFloating } from '../../rules/sql/types.js';
import { digitsOf, plainNumber } from '../../rules/tables/constants.js';
import type { Typed } from '../../rules/typing.js';
import { type Arm, caseOf } from '../sql.js';
import { combined, type Decimal, Decimals, decimalType, digitsOfEither, fits, tried } from './decimals.js';
import {
  digitsOfRounding,
  numberIn,
  type Operation,
  operandsOf,
  operationOf,
  placesOf,
  plainDigitsOf,
} from './operations.js';

/** A division waits until the value is needed, so that a third of something, times three, is that thing again. */
interface Fraction {
  over: Decimal;
  under?: Decimal | undefined;
}

/** The SQL that the exact form is built from. */
export interface Operands {
  /** Of any node, in its usual type. */
  sql(node: Typed): string;
  /** Of a number, in `double`, which is near enough to tell the greatest of several. */
  rough(node: Typed): string;
  /** Of a literal, as a decimal. */
  constant(node: Typed, type: string, value: string): string;
}

/** A double of more digits before its point has no cents. */
const WHOLE_DIGITS_OF_DOUBLES = 15;
/** Each sum of fractions repeats their divisors. Past this much SQL, the division waits no longer. */
const MAX_UNDIVIDED_SQL_CHARS = 20_000;
const MAX_RECIPROCAL_PLACES = 8n;
const ONE: Decimal = { sql: '1BD', whole: 1, places: 0, mayOverflow: false };

/** Computes an expression in decimals, with so many places. */
export class Fractions {
  private readonly decimals: Decimals;

  constructor(
    private readonly operands: Operands,
    places: number,
  ) {
    this.decimals = new Decimals(places);
  }

  /** Even a whole number, such as a `floor`, is taken apart here. Within other arithmetic it is an operand like any other. */
  valueOf(node: Typed): Decimal {
    const operation = operationOf(node);
    return this.quotient(operation === 'rounding' ? this.computed(node, operation) : this.fractionOf(node));
  }

  private quotient({ over, under }: Fraction): Decimal {
    return under ? this.decimals.divide(over, under) : over;
  }

  private fractionOf(node: Typed): Fraction {
    const operation = plainDigitsOf(node) ? undefined : operationOf(node);
    if (!operation) return { over: this.operand(node) };
    const fraction = this.computed(node, operation);
    return (fraction.under?.sql.length ?? 0) > MAX_UNDIVIDED_SQL_CHARS ? { over: this.quotient(fraction) } : fraction;
  }

  private operand(node: Typed): Decimal {
    const number = numberIn(node);
    if (number !== undefined) return literal(number, (type) => this.operands.constant(node, type, number));
    const sql = this.operands.sql(node);
    const digits = plainDigitsOf(node);
    if (digits) {
      const asDecimal = node.type.kind === 'decimal' ? sql : `cast(${sql} AS ${decimalType(digits)})`;
      return combined(asDecimal, digits, []);
    }
    const { widest } = this.decimals;
    const room = isFloating(node.type) ? { ...widest, whole: Math.min(widest.whole, WHOLE_DIGITS_OF_DOUBLES) } : widest;
    // Spark casts a double by its shortest spelling, but a float by that of the double that equals it.
    const spelled = node.type.kind === 'double' || node.type.kind === 'decimal' ? sql : `cast(${sql} AS string)`;
    return tried(`try_cast(${spelled} AS ${decimalType(room)})`, room);
  }

  private computed(node: Typed, operation: Operation): Fraction {
    const operands = operandsOf(node, operation).map((operand) => this.fractionOf(operand));
    const [a, b] = operands as [Fraction, Fraction];
    switch (operation) {
      case '+':
      case '-': {
        const [left, right, under] = this.overOneDivisor(a, b);
        return { over: this.decimals.add(left, operation, right), under };
      }
      case '*':
        return { over: this.decimals.multiply(a.over, b.over), under: this.both(a.under, b.under) };
      case '/':
        return this.divided(a, b, numberIn(node.args[1] as Typed));
      case '%':
      case 'pmod':
        return this.remainder(a, b, operation);
      case 'negative':
        return { ...a, over: { ...a.over, sql: `(- ${a.over.sql})` } };
      case 'abs':
        return { over: absolute(a.over), under: a.under && absolute(a.under) };
      case 'rounding':
        return { over: this.rounded(this.quotient(a), node) };
      case 'choice':
        return this.chosen(node, operands);
    }
  }

  private times(value: Decimal, factor: Decimal | undefined): Decimal {
    return factor ? this.decimals.multiply(value, factor) : value;
  }

  private both(a: Decimal | undefined, b: Decimal | undefined): Decimal | undefined {
    return a ? this.times(a, b) : b;
  }

  private overOneDivisor(a: Fraction, b: Fraction): [Decimal, Decimal, under: Decimal | undefined] {
    if (a.under?.sql === b.under?.sql) return [a.over, b.over, a.under];
    return [this.times(a.over, b.under), this.times(b.over, a.under), this.both(a.under, b.under)];
  }

  private divided(a: Fraction, b: Fraction, written: string | undefined): Fraction {
    const reciprocal = written && reciprocalOf(written);
    if (reciprocal) return { ...a, over: this.decimals.multiply(a.over, literal(reciprocal)) };
    // `try_divide` may have made the divisor null, which must not turn into a factor of zero.
    const factor = b.under && { ...b.under, sql: `nullif(${b.under.sql}, 0BD)` };
    return { over: this.times(a.over, factor), under: this.times(b.over, a.under) };
  }

  private remainder(a: Fraction, b: Fraction, operation: '%' | 'pmod'): Fraction {
    const [left, right, under] = this.overOneDivisor(withPositiveDivisor(a), withPositiveDivisor(b));
    const alike = this.decimals.alike([left, right]);
    const [dividend, divisor] = alike.map(({ sql }) => `cast(${sql} AS ${decimalType(digitsOfEither(alike))})`);
    const sql = `${operation === '%' ? 'mod' : 'pmod'}(${dividend}, nullif(${divisor}, 0BD))`;
    return { over: tried(sql, digitsOfEither(alike)), under };
  }

  private rounded(value: Decimal, node: Typed): Decimal {
    const places = placesOf(node);
    if (places >= value.places) return value;
    const digits = digitsOfRounding(value, places);
    if (fits(digits)) return combined(`${node.kind === 'call' && node.name}(${value.sql}, ${places})`, digits, [value]);
    const narrower = { whole: this.decimals.widest.whole, places: Math.min(value.places, this.decimals.places) };
    const isHopeless = -places >= narrower.whole;
    const sql = `try_cast(${isHopeless ? 'NULL' : value.sql} AS ${decimalType(narrower)})`;
    return isHopeless ? tried(sql, narrower) : this.rounded(tried(sql, narrower), node);
  }

  /** Always as a CASE, since the functions would pass over an operand that is null only because it is too large. */
  private chosen(node: Typed, options: readonly Fraction[]): Fraction {
    const tests = this.testsOf(node);
    const choose = (values: readonly Decimal[]): Decimal => {
      const alike = this.decimals.alike(values);
      const arms = tests.map((test, at): Arm => [test, alike[at]?.sql ?? '']);
      return combined(caseOf(arms, alike[tests.length]?.sql ?? 'NULL'), digitsOfEither(alike), alike);
    };
    const hasDivisor = options.some(({ under }) => under);
    return {
      over: choose(options.map(({ over }) => over)),
      under: hasDivisor ? choose(options.map(({ under }) => under ?? ONE)) : undefined,
    };
  }

  /** For each operand in turn, whether it is the one chosen. */
  private testsOf(node: Typed): string[] {
    const { sql, rough } = this.operands;
    const allButLast = node.args.slice(0, -1);
    if (node.kind === 'case') return allButLast.filter((_, at) => at % 2 === 0).map(sql);
    if (node.kind !== 'call') return [];
    if (node.name === 'coalesce') return allButLast.map((operand) => `isnotnull(${sql(operand)})`);
    if (node.name !== 'nullif') return allButLast.map((operand) => `(${rough(operand)} = ${rough(node)})`);
    const isEqual = sql({ ...node, kind: 'operator', operator: '=', type: { kind: 'boolean' } });
    return [`NOT (${isEqual} <=> true)`];
  }
}

function literal(number: string, spell = (_type: string): string => `(${number}BD)`): Decimal {
  const { whole, scale } = digitsOf([number]);
  const digits = { whole, places: scale };
  return combined(spell(decimalType(digits)), digits, []);
}

/** Of a number such as 100 or 1.25, whose reciprocal ends. */
function reciprocalOf(number: string): string | undefined {
  const units = BigInt(number.replace('.', ''));
  const dividend = 10n ** (MAX_RECIPROCAL_PLACES + BigInt(digitsOf([number]).scale));
  return units !== 0n && dividend % units === 0n
    ? plainNumber(`${dividend / units}e-${MAX_RECIPROCAL_PLACES}`)
    : undefined;
}

function absolute(value: Decimal): Decimal {
  return { ...value, sql: `abs(${value.sql})` };
}

function withPositiveDivisor({ over, under }: Fraction): Fraction {
  if (!under) return { over };
  return { over: { ...over, sql: `if(${under.sql} < 0, - ${over.sql}, ${over.sql})` }, under: absolute(under) };
}
