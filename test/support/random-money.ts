import { seededRandom } from './random.js';

/** Exact rational arithmetic, as the second opinion on money. A value is `[numerator, denominator]`, or null. */
const fractionOf = (text) => {
  const [whole, places = ''] = text.split('.');
  return [BigInt(whole + places), 10n ** BigInt(places.length)];
};
const sign = ([a, b], [c, d]) => Math.sign(Number(a * d - c * b));
const floor = ([a, b]) => a / b - (a < 0n && a % b !== 0n ? 1n : 0n);
const halfUp = ([a, b], places) => {
  const unit = 10n ** BigInt(places);
  const size = floor([2n * (a < 0n ? -a : a) * unit + b, 2n * b]);
  return [a < 0n ? -size : size, unit];
};
const spelled = (value, places) => {
  const [units] = halfUp(value, places);
  const digits = String(units < 0n ? -units : units).padStart(places + 1, '0');
  const point = digits.length - places;
  return `${units < 0n ? '-' : ''}${digits.slice(0, point)}${places > 0 ? '.' : ''}${digits.slice(point)}`;
};

class ZeroDivisor extends Error {}

const quotient = ([a, b], [c, d]) => {
  if (c === 0n) throw new ZeroDivisor();
  return c < 0n ? [-a * d, -b * c] : [a * d, b * c];
};
const OPERATORS = {
  '+': ([a, b], [c, d]) => [a * d + c * b, b * d],
  '-': ([a, b], [c, d]) => [a * d - c * b, b * d],
  '*': ([a, b], [c, d]) => [a * c, b * d],
  '/': quotient,
  '%': (x, y) => {
    const [over, under] = quotient(x, y);
    return OPERATORS['-'](x, OPERATORS['*']([over / under, 1n], y));
  },
};
const COMPARISONS = { '<': [-1], '<=': [-1, 0], '=': [0], '!=': [-1, 1], '>=': [0, 1], '>': [1] };

/** Values that often land on half a cent, where binary fractions and early rounding go wrong. */
const COLUMNS = {
  list: ['double', ['19.9', '10.1', '0.3', '0.1', '0.05', '1.005', '-8.35', '20.9', '1234.55', '0', '4.35']],
  rate: ['double', ['0.75', '1.15', '0.35', '0.075', '1.1', '0.2', '0.7', '1.5']],
  ratio: ['float', ['0.1', '0.85', '1.15', '2.5', '0.3']],
  net: ['decimal(10,2)', ['12.50', '12.70', '0.15', '10.05', '-2.25', '999.99']],
  units: ['decimal(38,18)', ['1.23456789', '250.5', '0.0521', '3', '0.125']],
  cents: ['bigint', ['3050', '3150', '7', '3', '12', '-45']],
  qty: ['int', ['1', '2', '3', '6', '9', '30']],
};
const CONSTANTS = { ':share': '0.85', markup: '1.35', '0.5D': '0.5', '1e-2': '0.01' };
const LITERALS = ['0.75', '0.9', '1.2', '0.015', '100', '3', '7', '12', '1', '0.3', '1.25'];
const TARGETS = { price: 2, fine: 12, whole: 0 };
const ROWS_FOR_EACH = 12;

function expressions({ pick, oneIn }) {
  const fixed = (sql, text) => ({ sql, on: () => fractionOf(text) });
  const column = (name) => ({ sql: name, on: (row) => (row[name] === null ? null : fractionOf(row[name])) });
  const leaf = () => {
    if (oneIn(8)) return fixed(...pick(Object.entries(CONSTANTS)));
    const literal = pick(LITERALS);
    return oneIn(3) ? fixed(literal, literal) : column(pick(Object.keys(COLUMNS)));
  };
  const strict = (sql, operands, compute) => ({
    sql,
    on: (row) => {
      const values = operands.map(({ on }) => on(row));
      return values.includes(null) ? null : compute(...values);
    },
  });
  const arithmetic = (a, b) => {
    const operator = pick(['+', '-', '*', '*', '*', '/', '/', '/', '%']);
    return strict(`(${a.sql} ${operator} ${b.sql})`, [a, b], OPERATORS[operator]);
  };
  const comparison = (depth) => {
    const [operator, holds] = pick(Object.entries(COMPARISONS));
    const a = number(depth);
    const by = leaf();
    // Equal on paper, by another way.
    const same = strict(`(${a.sql} / ${by.sql} * ${by.sql})`, [a, by], (x, y) => OPERATORS['*'](quotient(x, y), y));
    const b = oneIn(2) ? same : number(depth);
    return strict(`${a.sql} ${operator} ${b.sql}`, [a, b], (x, y) => holds.includes(sign(x, y)));
  };
  const extreme = (name, wanted) => (a, b) => ({
    sql: `${name}(${a.sql}, ${b.sql})`,
    on: (row) => {
      const x = a.on(row);
      const y = b.on(row);
      return x && y && sign(y, x) === wanted ? y : (x ?? y);
    },
  });
  const others = [
    (a) => strict(`round(${a.sql}, 2)`, [a], (x) => halfUp(x, 2)),
    (a) => strict(`floor(${a.sql})`, [a], (x) => [floor(x), 1n]),
    (a) => strict(`ceil(${a.sql})`, [a], ([over, under]) => [-floor([-over, under]), 1n]),
    (a) => strict(`abs(${a.sql})`, [a], ([over, under]) => [over < 0n ? -over : over, under]),
    (a) => strict(`(- ${a.sql})`, [a], ([over, under]) => [-over, under]),
    (a) => strict(`cast(${a.sql} AS decimal(24,3))`, [a], (x) => halfUp(x, 3)),
    extreme('greatest', 1),
    extreme('least', -1),
    (a, b) => ({ sql: `coalesce(${a.sql}, ${b.sql})`, on: (row) => a.on(row) ?? b.on(row) }),
    (a, b) => {
      const test = comparison(0);
      return { sql: `if(${test.sql}, ${a.sql}, ${b.sql})`, on: (row) => (test.on(row) ? a : b).on(row) };
    },
  ];
  const number = (depth) => {
    if (depth === 0 || oneIn(6)) return leaf();
    return (oneIn(3) ? pick(others) : arithmetic)(number(depth - 1), number(depth - 1));
  };
  return { number: () => arithmetic(number(2), number(oneIn(2) ? 0 : 2)), comparison: () => comparison(2) };
}

/** A test file in which each row sets off one random expression, and what a person would get on paper for each row. */
function moneyFile(random, size) {
  const make = expressions(random);
  const rules = [];
  const inputs = [];
  const expected = [];
  for (let id = 0; id < size; id++) {
    const target = random.pick(['price', 'price', 'price', 'fine', 'whole', 'holds']);
    const { sql, on } = target === 'holds' ? make.comparison() : make.number();
    const actions = [
      { output_col_name: target, operation: sql },
      { output_col_name: 'shown', operation: `string(${target})` },
    ];
    rules.push({ rule_name: `R${id}`, conditions: [{ expression: `id = ${id}` }], actions });
    for (let count = 0; count < ROWS_FOR_EACH; count++) {
      const cells = Object.entries(COLUMNS).map(([name, [, values]]) => [
        name,
        random.oneIn(25) ? null : random.pick(values),
      ]);
      const row = Object.fromEntries(cells);
      inputs.push({ id, ...Object.fromEntries(cells.map(([name, text]) => [name, text && Number(text)])) });
      expected.push({ sql, target, row, shown: onPaper(() => on(row), TARGETS[target]) });
    }
  }
  const testFile = {
    rules: {
      columns: { price: 'decimal(24,2)', fine: 'decimal(32,12)', whole: 'bigint' },
      params: { share: 0.85 },
      defaults: { markup: 1.35 },
      rules,
    },
    schema: [
      'id int, price int, fine int, whole int',
      ...Object.entries(COLUMNS).map(([name, [type]]) => `${name} ${type}`),
    ].join(', '),
    cases: inputs.map((input) => ({ input })),
  };
  return { testFile, expected };
}

function onPaper(compute, places) {
  try {
    const value = compute();
    if (Array.isArray(value)) return spelled(value, places);
    return value === null ? null : String(value);
  } catch (error) {
    if (error instanceof ZeroDivisor) return 'zero-divisor';
    throw error;
  }
}

/** The small files are projected, and the large ones folded. */
export function randomMoney(count) {
  const random = seededRandom();
  return Array.from({ length: count }, (_, index) => moneyFile(random, index % 2 === 0 ? 2 : 40));
}
