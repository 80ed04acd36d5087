import { seededRandom } from './random.js';

const ROWS = 14;

/** Each input column's type, and its values as JSON. Nulls are added to all. */
const INPUT = {
  i: ['int', [0, 1, 2, 3, -1, 7, 2147483647]],
  n: ['bigint', [0, 1, 5, 12, -4, 4000000000]],
  x: ['double', [0, 0.5, 2.25, -3.75, 120.5]],
  money: ['decimal(6,2)', [0, 19.99, 250.5, 9000]],
  text: ['string', ['1', '2', '0', '15', '2.5', 'six', '2026-02-28']],
  flag: ['boolean', [true, false]],
  xs: ['array<int>', [[], [1], [2, 0, 5], [3, 4]]],
};
/** New columns are read only after a rule has written them. */
const WRITABLE = { n: 'whole', x: 'real', i: 'whole', flag: 'truth', count: 'whole', score: 'real', label: 'words' };
const NEW_TYPES = { count: 'bigint', score: 'double', label: 'string' };

export const PYTHON_FUNCTIONS = `
from pyspark.sql.functions import udf
udfs_dict = {"invert": udf(lambda value: 12.0 / value, "double")}
`;

/**
 * Rulesets with rows, each as a test file and as a question for reference.py. They declare no decimal, since plain Spark is
 * no judge of exact money. random-money.ts is.
 */
export function randomRulesets(count) {
  const random = seededRandom();
  const short = Array.from({ length: count }, (_, index) => randomRuleset(random, index % 4 === 3));
  return [...short, withRows(random, similarRules(random), new Set([...Object.keys(INPUT), 'label']), 3 * ROWS)];
}

/** The same test file with so many idle rules that it is folded. */
export function folded(testFile) {
  const idle = Array.from({ length: 25 }, (_, at) => ({
    rule_name: `Idle${at}`,
    conditions: [{ expression: 'flag AND NOT flag' }],
    actions: [{ output_col_name: 'flag', operation: 'true' }],
  }));
  return { ...testFile, rules: { ...testFile.rules, rules: [...testFile.rules.rules, ...idle] } };
}

/** Enough rules of a few shapes for their conditions to be indexed, and their SQL shared. */
function similarRules({ pick, below, oneIn }) {
  const word = () => `'${pick(INPUT.text[1])}'`;
  const ofText = () =>
    pick([`text = ${word()}`, `text != ${word()}`, `text IN (${word()}, ${word()})`, `${word()} < string(text)`]);
  const ofNumber = [
    () => `i ${pick(['<', '<=', '>', '>=', '=', '!='])} ${below(5) - 1}`,
    () => `double(money) BETWEEN ${pick(['0', '19.99', '20'])} AND ${pick(['19.99', '250.5', '9000'])}`,
  ];
  const actions = [
    () => ['x', `x * 0.${1 + below(99)}`],
    () => ['n', `n * ${2 + below(900)}`],
    () => ['label', pick(["'a'", "'b, {{int 1}}'", "'é'"])],
  ];
  return Array.from({ length: 72 }, (_, at) => {
    const [output_col_name, operation] = actions[at % 3]();
    const conditions = [ofText(), ofNumber[at % 2](), ...(at % 6 === 0 ? [`x < ${below(200)}`] : [])];
    return {
      rule_name: `R${at}`,
      execution_type: at % 3 === 2 ? 'cascade' : 'accumulative',
      cascade_group: [oneIn(9) ? 0 : 1 + Math.floor(at / 6)],
      conditions: (oneIn(2) ? conditions : conditions.toReversed()).map((expression) => ({ expression })),
      actions: [{ output_col_name, operation }],
    };
  });
}

function randomRuleset(random, withPython) {
  const defined = new Set(Object.keys(INPUT));
  const sql = expressions(random, defined);
  const rules = random.some(3, 9, (index) => {
    const conditions = random.some(0, 3, () => ({
      expression: withPython && random.oneIn(5) ? `invert(${sql.real(1)}) > 3` : sql.truth(2),
    }));
    const actions = random.some(1, 3, () => {
      const column = random.pick(Object.keys(WRITABLE));
      const value = (depth) =>
        column === 'score' && withPython ? `invert(${sql.real(0)})` : sql[WRITABLE[column]](depth);
      const action = { output_col_name: column, operation: value(2), ...(random.oneIn(4) && { otherwise: value(1) }) };
      defined.add(column);
      return action;
    });
    const execution_type = random.oneIn(3) ? 'cascade' : 'accumulative';
    return {
      rule_name: `R${index}`,
      execution_type,
      cascade_group: random.some(0, 2, () => random.below(3)),
      conditions,
      actions,
    };
  });
  return withRows(random, rules, defined, ROWS);
}

function withRows(random, rules, defined, length) {
  const inputs = Array.from({ length }, () =>
    Object.fromEntries(
      Object.entries(INPUT).map(([name, [, values]]) => [name, random.oneIn(8) ? null : random.pick(values)]),
    ),
  );
  const types = Object.fromEntries([...defined].map((name) => [name, INPUT[name]?.[0] ?? NEW_TYPES[name]]));
  const literal = (value) => {
    if (Array.isArray(value)) return `array(${value})`;
    return typeof value === 'string' ? `'${value}'` : (value ?? 'NULL');
  };
  const rows = inputs.map((input) =>
    Object.fromEntries([...defined].map((name) => [name, `cast(${literal(input[name])} AS ${types[name]})`])),
  );
  const schema = Object.keys(INPUT).map((name) => `${name} ${types[name]}`);
  return {
    testFile: {
      rules: { columns: { i: types.i }, rules },
      schema: schema.join(', '),
      functions: 'functions.py',
      cases: inputs.map((input) => ({ input })),
    },
    question: { rules, types, rows },
  };
}

/**
 * Plain Spark skips one operand when the other is null, and with it any error there; Rulewright rejects that row.
 * So an operand that can fail is paired only with one that cannot be null.
 */
function expressions({ pick, oneIn, below }, defined) {
  const column = (...names) => pick(names.filter((name) => defined.has(name)));
  const kind = (leaves, forms) => (depth) => (depth === 0 || oneIn(4) ? pick(leaves)() : pick(forms)(depth - 1));
  const branching = (value) => [
    (depth) => `if(${sql.truth(depth)}, ${value(depth)}, ${value(depth)})`,
    (depth) => `CASE WHEN ${sql.truth(depth)} THEN ${value(depth)} WHEN ${sql.truth(depth)} THEN ${value(depth)} END`,
    (depth) => `coalesce(${value(depth)}, ${value(depth)})`,
  ];
  const sql = {
    whole: kind(
      [() => `${below(5)}L`, () => column('n', 'count'), () => 'bigint(i)'],
      [
        (depth) => `(${sql.whole(depth)} ${pick(['+', '-', '*'])} ${sql.whole(0)})`,
        (depth) => `(coalesce(${sql.whole(depth)}, 3) * ${sql.whole(depth)})`,
        (depth) => `(${sql.whole(0)} ${pick(['%', 'div'])} ${sql.whole(depth)})`,
        () =>
          pick([
            'bigint(i + 1)',
            'bigint(text)',
            'bigint(xs[1])',
            'bigint(element_at(xs, i))',
            '(text + 1)',
            'bigint(int(n))',
          ]),
        () => 'aggregate(xs, 0L, (total, item) -> total + 10 div item)',
        ...branching((depth) => sql.whole(depth)),
      ],
    ),
    real: kind(
      [() => `${below(9) / 4}D`, () => column('x', 'score'), () => 'double(money)'],
      [
        (depth) => `(${sql.real(depth)} ${pick(['+', '-', '*'])} ${sql.real(0)})`,
        (depth) => `(${sql.real(0)} / ${sql.real(depth)})`,
        (depth) => `(${sql.whole(depth)} * 0.5D)`,
        () => pick(['double(text)', 'double(money * 1.5)', 'array_max(transform(xs, item -> 6 / item))']),
        ...branching((depth) => sql.real(depth)),
      ],
    ),
    words: kind(
      [() => pick(["'a'", "'b'"]), () => column('text', 'label')],
      [
        (depth) => `concat_ws('-', ${sql.words(depth)}, string(${sql.whole(depth)}))`,
        ...branching((depth) => sql.words(depth)),
      ],
    ),
    truth: kind(
      [() => pick(['flag', 'i > 0', 'i < 5', 'size(xs) > 1', "text != 'six'", 'n IS NOT NULL', 'x >= 0', 'true'])],
      [
        (depth) => `${sql.whole(depth)} ${pick(['>', '<=', '!='])} ${below(4)}`,
        (depth) => `${sql.real(depth)} < ${below(30)}`,
        (depth) => `(${sql.truth(depth)} ${pick(['AND', 'OR'])} ${sql.truth(depth)})`,
        (depth) => `(NOT ${sql.truth(depth)})`,
        () =>
          pick([
            'text > 1',
            "to_date(text) > DATE '2026-01-01'",
            'exists(xs, item -> 4 / item > 1)',
            'forall(xs, item -> 4 / item > 3)',
          ]),
      ],
    ),
  };
  return sql;
}
