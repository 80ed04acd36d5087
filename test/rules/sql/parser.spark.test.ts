import { beforeAll, describe, expect, it } from 'vitest';
import { print } from '../../../src/compile/expressions/print.js';
import { BUILTINS, CAST_FUNCTIONS, OPERATOR_FUNCTIONS } from '../../../src/rules/sql/builtins.js';
import { FORBIDDEN } from '../../../src/rules/sql/forbidden.js';
import { quoteName } from '../../../src/rules/sql/quote.js';
import { parseType } from '../../../src/rules/sql/types.js';
import { typed } from '../../../src/rules/typing.js';
import { seed, seededRandom } from '../../support/random.js';
import { check, rule } from '../../support/rules.js';
import { askPlainSpark } from '../../support/spark.js';
import { sparkLines } from '../../support/spark-lines.js';

const SCHEMA =
  'a int, b int, c int, s string, d date, t timestamp, xs array<int>, who struct<name:string>, `odd name` double';
const ROW = `SELECT 7 a, 2 b, -3 c, ' Ab_c ' s, DATE '2026-01-31' d, TIMESTAMP '2026-01-31 10:20:30' t, array(3, 1) xs,
  named_struct('name', 'Ana') who, 2.5D \`odd name\``;

/** Spellings that our tree does not keep, so Spark compares their values. */
const SPELLINGS = String.raw`
  1.50 + .5 + 1. ; 1e3 ; 1E-2 ; 10L ; 2Y * 3S ; 1.5F ; 2D ; 1.10BD ; -2147483648 ; 2147483648 ; 99999999999999999999 ; - - a ; a - -1
  'a\nb\t\'' ; "it's" ; 'a' 'b' "c" ; r'\d+' ; '\u00e9\U0001F600\101' ; '\%\_\q\\' ; hex(X'1F') ; 'a -- b' ; a /* x /* y */ */ + 1 -- z
  DATE '2026-01-31' ; TIMESTAMP '2026-01-31 01:02:03' ; TIMESTAMP_NTZ '2026-01-31 01:02:03' ; NULL ; tRuE
  d + INTERVAL 1 MONTH ; t - INTERVAL '1' DAY ; t + INTERVAL 1 DAY 2 HOURS ; t + INTERVAL -1 DAY + INTERVAL '1 hour'
  d + INTERVAL '1-2' YEAR TO MONTH ; t - INTERVAL 1 DAY - INTERVAL 2 DAYS ; d - d ; d + 1
  a BETWEEN b AND 9 AND false ; a NOT BETWEEN 1 AND 2 + 3 ; a IN (1, 7) ; a NOT IN (1, NULL) ; (a, b) IN ((7, 2))
  s LIKE '%b\_%' ; s NOT LIKE '%b#_%' ESCAPE '#' ; s ILIKE '%AB%' ; s RLIKE 'b.c' ; s NOT REGEXP 'x'
  s LIKE ANY ('x', '%b%') ; s NOT LIKE ALL ('x', '%b%') ; s NOT LIKE ANY ('x', '%b%') ; s LIKE ALL ('%A%')
  a IS NOT NULL ; a > b IS TRUE ; NULL IS NOT FALSE ; a > NULL IS UNKNOWN ; a IS DISTINCT FROM NULL ; a IS NOT DISTINCT FROM 7
  !(a = 0) ; ! a > b ; a !< b ; a !> b ; a <> b ; a == 7 ; a || b + 1 ; a div b ; mod(c, b) ; a / b ; ~a & b | c ^ 1
  CASE a WHEN 1 THEN 'x' WHEN 7 THEN 'y' END ; CASE WHEN a > 9 THEN 1 ELSE 2.5 END ; if(a > b, a, 1L) ; nvl2(s, 1, 2) ; ifnull(NULL, d)
  cast(a AS DECIMAL(5, 1)) ; cast(a AS long) ; try_cast(s AS integer) ; cast(array(xs) AS ARRAY<ARRAY<STRING>>) ; decimal(a) ; string(d)
  cast(who AS STRUCT<label: STRING>) ; cast(s AS VARCHAR(2)) ; cast(map(1, 2) AS MAP<STRING, DOUBLE>)
  extract(YEAR FROM d) ; substring(s FROM 2 FOR 2) ; substr(s, 2) ; position('b' IN s) ; position('b', s, 2) ; overlay(s PLACING 'Z' FROM 2 FOR 2)
  trim(s) ; trim(BOTH ' A' FROM s) ; trim(LEADING FROM s) ; trim(TRAILING ' c' FROM s) ; trim(' A' FROM s) ; left(s, 2)
  timestampadd(HOUR, 2, t) ; datediff(DAY, d, t) ; dateadd(MONTH, 1, t) ; datediff(d, DATE '2026-01-01')
  who.NAME ; (who).name ; xs[a - 7] ; struct(a, who.name, 1, b AS z).col3 ; to_json(struct(a, who.name, b AS z)) ; to_json((a, 1))
  transform(xs, a -> a + b) ; transform(xs, (x, i) -> x * i) ; filter(xs, x -> x > 1) ; false = not(a > b) ; aggregate(xs, 0, (n, x) -> n + x, n -> n * 0.5)
  round(a / 3, 1) ; ceil(a / b) ; floor(1.5) ; abs(c) ; greatest(a, 1.5) ; concat(a, s) ; concat(xs, array(1L)) ; nullif(a, 7) ; element_at(xs, 1)
  array_max(xs) ; pmod(c, 2L) ; try_divide(a, b) ; try_add(a, 1.5) ; reverse(xs) ; shiftleft(a, 1) ; a * 1.5F ; coalesce(d, t) ; '1' + a
`
  .split(/ ; |\n/)
  .map((text) => text.trim())
  .filter(Boolean)
  .concat('`odd name` * 2');
const SINCE_SPARK_4 = ['a::string', '-a::double', "'1'::int + 1", 'a << 1 + 1', 'c >> 1 & 3', 'c >>> 28'];

/** Operators in any order, often not an expression at all. Spark's own trees of theirs and ours are compared. */
function operatorSoup(count) {
  const { pick, oneIn, some } = seededRandom();
  const infix = '+ - * / % div & | ^ || = == != <> < <= > >= <=> AND OR AND OR'.split(' ');
  const operand = (depth) => {
    const core = depth > 0 && oneIn(4) ? `(${soup(depth - 1)})` : pick(['a', 'b', 'c', '1', '2.5', 'xs[0]', 'abs(a)']);
    // Spark's grammar reads `! (` and `OR (` as calls where it expects a value, so those are left out.
    const prefixes = core.startsWith('(') ? ['- ', '+ ', '~ '] : ['- ', '+ ', '~ ', '! '];
    return `${oneIn(5) ? pick(prefixes) : ''}${core}${oneIn(8) ? pick([' IS NULL', ' IN (1, b)', ' NOT IN (c)', ' )', ' * /']) : ''}`;
  };
  const soup = (depth) => [operand(depth), ...some(0, 4, () => `${pick(infix)} ${operand(depth)}`)].join(' ');
  return Array.from({ length: count }, () => soup(2));
}

function ours(sql) {
  const { ruleset } = check({ rules: [rule('R', sql, {})] }, SCHEMA);
  const tree =
    ruleset && typed(ruleset.rules[0].conditions[0], new Map(ruleset.input.map(({ name, type }) => [name, type])));
  return tree && { sql: print(tree, { column: quoteName, now: '2026-01-01T00:00:00Z' }), type: tree.type };
}

const SAMPLES = {
  int: '1',
  bigint: '1L',
  double: '1D',
  boolean: 'true',
  date: 'd',
  timestamp: 't',
  _: 's',
  fixed: "'a'",
};

describe.each(sparkLines)('against Spark %s', (spark) => {
  const soup = operatorSoup(600);
  const spellings = spark === '3.5' ? SPELLINGS : [...SPELLINGS, ...SINCE_SPARK_4];
  const calls = [...BUILTINS].filter(([, { returns }]) => returns.kind && returns.kind !== 'unknown');
  let answers: Record<string, never[]>;

  beforeAll(async () => {
    const argumentLists = ({ parameters }) => [
      parameters.map((parameter) => SAMPLES[parameter]),
      [SAMPLES[parameters[0] ?? '_']],
    ];
    const questions = {
      parse_tree: soup.flatMap((sql) => [sql, ours(sql)?.sql ?? 'NULL']),
      type_and_value: spellings.flatMap((sql) => [sql, ours(sql)?.sql].map((text) => ({ sql: text, row: ROW }))),
      first_type: calls.map(([name, builtin]) => ({
        row: ROW,
        sql: argumentLists(builtin).map((args) => `${name}(${args})`),
      })),
      functions: [null],
    };
    answers = await askPlainSpark(questions, spark);
  });

  it(`accepts the same operator sequences, and groups them alike (seed ${seed})`, () => {
    const plain = (tree) => tree?.replaceAll("'", '').replace(/`/g, '') ?? null;
    const trees = soup.map((sql, at) => ({
      sql,
      spark: plain(answers.parse_tree[2 * at]),
      ours: ours(sql) ? plain(answers.parse_tree[2 * at + 1]) : null,
    }));
    expect(trees.filter((tree) => tree.spark !== tree.ours)).toEqual([]);
    expect(trees.filter((tree) => tree.spark === null).length).toBeGreaterThan(50);
    expect(trees.filter((tree) => tree.spark !== null).length).toBeGreaterThan(150);
  });

  it.each(spellings.map((sql, at) => [sql, at]))('keeps the type and value of %s', (sql, at) => {
    const [theirs, printed] = answers.type_and_value.slice(2 * at);
    expect(theirs).not.toHaveProperty('error');
    expect(printed).toEqual(theirs);
    expect(['unknown', parseType(theirs[0]).kind]).toContain(ours(sql).type.kind);
  });

  it('knows the result type of each function that sample arguments fit', () => {
    const typed = calls.flatMap(([name, { returns }], at) =>
      answers.first_type[at] ? [[name, returns.kind, parseType(answers.first_type[at]).kind]] : [],
    );
    expect(typed.filter(([, expected, actual]) => expected !== actual)).toEqual([]);
    expect(typed.length).toBeGreaterThan(calls.length * 0.7);
  });

  it('has a verdict on every function that Spark 3.5 has, and allows none that reads other rows', () => {
    const groups = Object.entries(answers.functions[0]);
    const syntax = /^\W+$|^(and|or|not|in|between|case|when|cast|range)$/;
    const isKnown = (name) =>
      [BUILTINS, FORBIDDEN, CAST_FUNCTIONS, OPERATOR_FUNCTIONS].some((table) => table.has(name));
    if (spark === '3.5') expect(groups.filter(([name]) => !syntax.test(name) && !isKnown(name))).toEqual([]);
    expect(groups.filter(([name, group]) => /^(agg|window|generator)_/.test(group) && BUILTINS.has(name))).toEqual([]);
    const absent = [...BUILTINS].filter(
      ([name, { needsSpark4 }]) => !(name in answers.functions[0]) && !(needsSpark4 && spark === '3.5'),
    );
    expect(absent.map(([name]) => name)).toEqual(['timestampadd', 'timestampdiff']);
  });
});
