import fc from 'fast-check';

export const SCHEMA =
  'n bigint, m bigint, x double, y double, s string, t string, b boolean, day string, ns array<bigint>, xs array<double>, o struct<k:double,name:string>, os array<struct<k:bigint>>';

const one = fc.constantFrom;
const maybe = (value) => fc.option(value, { freq: 7, nil: undefined });
const whole = one(0, 1, 2, 3, 5, -4, 10, 250);
const fraction = one(0.1, 0.2, 0.3, 2.5, -1.5, 19.99, 1234.567, 0.07, 3);
const WORDS = ['a', 'b', 'gold', 'Größe', ' 12 ', '1.5', 'true', '', 'a,b', "o'k"];

export const row = fc.record({
  n: maybe(whole),
  m: whole,
  x: maybe(fraction),
  y: fraction,
  s: maybe(one(...WORDS)),
  t: one(...WORDS),
  b: maybe(fc.boolean()),
  day: maybe(one('2024-02-29', '2025-12-31 23:59:59', '2026-03-29T01:30:00Z', 'soon')),
  ns: maybe(fc.array(whole, { maxLength: 3 })),
  xs: fc.array(fraction, { maxLength: 3 }),
  o: maybe(fc.record({ k: maybe(fraction), name: one(...WORDS) })),
  os: fc.array(fc.record({ k: maybe(whole) }), { maxLength: 3 }),
});

/** A form has `N`, `S`, `B` and `L` where a number, a text, a boolean and a list go. */
const FORMS = {
  N: [
    '(N + N)',
    '(N - N)',
    '(N * N)',
    '(N / N)',
    '(N % N)',
    'N + N * N',
    '(N ?? N)',
    '(B ? N : N)',
    '(N ^ 2)',
    '(-(N))',
    'abs(N)',
    'round(N)',
    'round(N, 1)',
    'floor(N)',
    'ceil(N)',
    'trunc(N, 1)',
    'len(S)',
    'len(L)',
    'sum(L)',
    'avg(L)',
    'max(L)',
    'median(L)',
    'min([N, N])',
    'number(S)',
    'L[1]',
    'count(L, # > N)',
    'date(day)',
    'dayOfWeek(day)',
    'd(day).weekday()',
    'd(day).diff(d("2025-01-01"), "day")',
    'time(day)',
    'N * N / N',
    '(N ^ -1)',
    'number(B)',
  ],
  S: [
    '(S + S)',
    'upper(S)',
    'trim(S)',
    '(S ?? S)',
    '(B ? S : S)',
    'string(n)',
    'string(B)',
    'type(N)',
    'split(S, ",")[1]',
    '(S)[0:1]',
    '(S)[1]',
    'string(x)',
    'string(d(day).add(m, "month").endOf("week"))',
    'dateString(endOf(day, "month"))',
    'dateString(startOf(day, "week"))',
  ],
  B: [
    '(N < N)',
    '(N >= N)',
    '(N == N)',
    '(S != S)',
    '(N == S)',
    '(S < S)',
    '(B and B)',
    '(B or B)',
    'B or B and B',
    '(not B)',
    '(N in [1..5))',
    '(N not in [2, 3])',
    '(N in L)',
    'contains(S, S)',
    'contains(L, N)',
    'startsWith(S, S)',
    'some(L, # > N)',
    'all(os, #.k > N)',
    'none(L, # == N)',
    'bool(S)',
    'isNumeric(S)',
    '(L == L)',
    '(S in o)',
    '(d(day) > d("2025-01-01"))',
    'matches(S, "^\\\\w+$")',
    'one(L, # > N)',
    'bool(N)',
    '(N == null)',
  ],
  L: [
    'map(L, # * N)',
    'filter(L, # > N)',
    '[N, N]',
    'map(os, #.k)',
    '(L ?? L)',
    'flatten([L, L])',
    'L[1:]',
    'L[0:1]',
    'flatMap(L, [#, N])',
  ],
};
const LEAVES = {
  N: ['n', 'm', 'x', 'y', 'o.k', '0', '2', '0.1', '3', '100', '1.25'],
  S: ['s', 't', 'o.name', '"a"', "'gold'"],
  B: ['b', 'true', 'false', '(m > 1)'],
  L: ['ns', 'xs', '[1, 2, 3]'],
};

function expressionOf(kind, depth) {
  const leaf = one(...LEAVES[kind]);
  if (depth === 0) return leaf;
  const composed = one(...FORMS[kind]).chain((form) =>
    fc
      .tuple(
        ...form.split(/\b([NSBL])\b/).map((part, at) => (at % 2 ? expressionOf(part, depth - 1) : fc.constant(part))),
      )
      .map((parts) => parts.join('')),
  );
  return fc.oneof({ weight: 1, arbitrary: leaf }, { weight: 4, arbitrary: composed });
}

export const expression = one('N', 'N', 'S', 'B', 'B', 'L').chain((kind) => expressionOf(kind, 2));

const CELLS = {
  n: one(
    '',
    '',
    '1',
    '2, 3',
    '> 2',
    '<= 0',
    '[1..5)',
    '(2..250]',
    '!= 2',
    '[1, 10]',
    'not in [0, 1]',
    'null',
    'null, > 3',
    '> 3, null',
    '> 0 and < 5',
    'm',
    '< m',
    '"a"',
  ),
  x: one('', '', '0.1', '>= 0.3', '< 2.5', '[0.2..3]', '> y', 'not in [0..1]'),
  s: one('', '', '"a"', '"a", "gold"', "!= 'b'", '["b", "Größe"]', 'len($) > 1', 'startsWith($, "g")', 'gold', '> "a"'),
};
const OUTPUTS = {
  fee: one('', '1', '2.5', 'x * 2', 'n + m', 'null', 'm / n'),
  'o.name': one('', '"low"', 't', 's + "!"', 'null'),
};

/** A graph of one table, which is long enough to be indexed in about half of them. */
export const tableGraph = fc
  .record({
    rules: one(4, 40).chain((length) =>
      fc.array(fc.record({ ...CELLS, ...OUTPUTS, free: one('', '', '', 'b', 'm > 1') }), {
        minLength: length,
        maxLength: length,
      }),
    ),
    options: one(
      { hitPolicy: 'first' },
      { hitPolicy: 'first', passThrough: true },
      { hitPolicy: 'first', passThrough: true, outputPath: 'r.inner' },
      { hitPolicy: 'collect', outputPath: 'all', passThrough: true },
    ),
  })
  .map(({ rules, options }) => {
    const columns = (fields) => Object.keys(fields).map((id) => ({ id, name: id, field: id }));
    const content = {
      ...options,
      inputs: [...columns(CELLS), { id: 'free', name: 'free' }],
      outputs: columns(OUTPUTS),
      rules: rules.map((cells, at) => ({ _id: `r${at}`, ...cells })),
    };
    return graphThrough({ type: 'decisionTableNode', content });
  });

const computing = fc
  .record({
    entries: fc.subarray(
      Object.entries({
        fee: 'x',
        'o.name': 's',
        'o.k': 'n ?? 7',
        'r.inner.fee': 'm / n',
        'r.first': 'fee',
        all: 'ns',
        o: 'null',
      }),
      { minLength: 1, maxLength: 3 },
    ),
    passThrough: fc.boolean(),
  })
  .map(({ entries, passThrough }) => ({
    type: 'expressionNode',
    content: { passThrough, expressions: entries.map(([key, value]) => ({ id: key, key, value })) },
  }));

/** A switch with two branches, which meet again in a last node. */
export const branchingGraph = fc
  .record({
    hitPolicy: one('first', 'collect'),
    conditions: fc.tuple(one('n > 1', 'b'), one('', 'x < 1')),
    nodes: fc.tuple(computing, computing, computing),
  })
  .map(({ hitPolicy, conditions, nodes }) => {
    const graph = graphThrough(
      {
        type: 'switchNode',
        content: { hitPolicy, statements: conditions.map((condition, at) => ({ id: `s${at}`, condition })) },
      },
      ...nodes,
    );
    const edges = [
      [0, 1],
      [1, 2, 's0'],
      [1, 3, 's1'],
      [2, 4],
      [3, 4],
      [4, 5],
    ];
    return {
      ...graph,
      edges: edges.map(([from, to, sourceHandle], at) => ({
        id: `e${at}`,
        sourceId: `n${from}`,
        targetId: `n${to}`,
        sourceHandle,
      })),
    };
  });

/** A graph that takes its input through these nodes, one after another. */
export function graphThrough(...nodes) {
  const all = [{ type: 'inputNode' }, ...nodes, { type: 'outputNode' }].map((node, at) => ({
    id: `n${at}`,
    name: `node ${at}`,
    ...node,
  }));
  return {
    nodes: all,
    edges: all.slice(1).map(({ id }, at) => ({ id: `e${at}`, sourceId: all[at].id, targetId: id })),
  };
}
