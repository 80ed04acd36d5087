// Generated rulesets: the text of each file, and the same rules as a plain function to check results by.
import { AIRPORTS } from './data.mjs';
import { seeded } from './random.mjs';

const DAY_MS = 86_400_000;
const BANDS = [
  ['< 200', 200],
  ['[200..300)', 300],
  ['[300..450)', 450],
  ['>= 450', Number.POSITIVE_INFINITY],
];

/** All rewrite the fare, a third cascade, and a fifth read the fare in a condition. */
export function pricingRules(count) {
  const { between, oneOf, chance } = seeded(count);
  const narrowers = [
    (ends = [oneOf(AIRPORTS), oneOf(AIRPORTS)]) => [
      `destinationAirport IN ('${ends.join("','")}')`,
      ({ to }) => ends.includes(to),
    ],
    (limit = between(1, 9)) => [`seatsRemaining < ${limit}`, ({ seats }) => seats < limit],
    (day = between(1, 7)) => [`dayofweek(flightDate) = ${day}`, ({ weekday }) => weekday === day],
    (limit = between(2, 30)) => [`datediff(flightDate, searchDate) <= ${limit}`, ({ ahead }) => ahead <= limit],
  ];
  const rules = Array.from({ length: count }, (_, at) => {
    const from = oneOf(AIRPORTS);
    const [narrower, isMet] = oneOf(narrowers)();
    const above = at % 5 === 0 ? between(100, 600) : undefined;
    const [factor, term] = chance(0.5) ? [between(90, 110) / 100, 0] : [1, between(1, 20)];
    return {
      name: `R${at}`,
      isCascade: at % 3 === 0,
      group: Math.floor(at / 10),
      from,
      narrower,
      isMet,
      above,
      factor,
      term,
    };
  });
  const written = rules.map(({ name, isCascade, group, from, narrower, above, factor, term }) => ({
    rule_name: name,
    execution_type: isCascade ? 'cascade' : 'accumulative',
    cascade_group: group,
    conditions: [`startingAirport = '${from}'`, narrower, ...(above ? [`totalFare > ${above}`] : [])].map(
      (expression) => ({ expression }),
    ),
    actions: [{ output_col_name: 'totalFare', operation: term ? `totalFare + ${term}` : `totalFare * ${factor}` }],
  }));
  const byAirport = new Map(AIRPORTS.map((airport) => [airport, rules.filter(({ from }) => from === airport)]));

  /** Stickler tests a rule's conditions again after its action, and only then lets it take its group. */
  const priced = (testsAgain) => (row) => {
    const [searched, flown] = [row.searchDate, row.flightDate].map((date) => Date.parse(date) / DAY_MS);
    const facts = {
      to: row.destinationAirport,
      seats: Number(row.seatsRemaining),
      weekday: ((flown + 4) % 7) + 1,
      ahead: flown - searched,
    };
    let fare = Number(row.totalFare);
    let taken = -1;
    for (const { isCascade, group, isMet, above = Number.NEGATIVE_INFINITY, factor, term } of byAirport.get(
      row.startingAirport,
    )) {
      if ((isCascade && taken === group) || !isMet(facts) || fare <= above) continue;
      fare = fare * factor + term;
      if (!testsAgain || fare > above) taken = group;
    }
    return fare;
  };
  return { text: JSON.stringify({ rules: written }, null, 1), resultOf: priced(false), resultInStickler: priced(true) };
}

/** A first-hit table over route, seats and fare band, whose last row takes the rest. */
export function fareTable(count) {
  const { between, distinct } = seeded(count);
  const routes = AIRPORTS.flatMap((from) => AIRPORTS.filter((to) => to !== from).map((to) => `${from},${to}`));
  const cases = routes
    .flatMap((route) => Array.from({ length: 11 }, (_, seats) => `${route},${seats}`))
    .flatMap((start) => BANDS.map(([band]) => `${start},${band}`));
  const fees = new Map(distinct(cases, count - 1).map((cells) => [cells, between(1, 99)]));
  const header = 'when startingAirport,when destinationAirport,when seatsRemaining,when totalFare,then fee';
  return {
    text: [header, ...fees, '-,-,-,-,0'].join('\n'),
    resultOf(row) {
      const [band] = BANDS.find(([, end]) => Number(row.totalFare) < end);
      return fees.get(`${row.startingAirport},${row.destinationAirport},${row.seatsRemaining},${band}`) ?? 0;
    },
  };
}

export function vacationDays(row) {
  const age = Number(row.age);
  const service = Number(row.service);
  if (age >= 60 || service >= 30) return 30;
  if (age < 18) return 27;
  return age >= 45 || service >= 15 ? 24 : 22;
}

/** The DMCommunity challenge of January 2016, as GoRules' editor would hold it: a table for each extra, and a sum. */
export function vacationGraph() {
  const table = (field, days, rows) => ({
    id: field,
    name: field,
    type: 'decisionTableNode',
    content: {
      hitPolicy: 'first',
      inputs: ['age', 'service'].map((name) => ({ id: name, name, field: name })),
      outputs: [{ id: 'days', name: field, field }],
      rules: [...rows.map((row) => [...row, days]), ['', '', 0]].map(([age, service, given], at) => ({
        _id: `${field}-${at}`,
        age,
        service,
        days: String(given),
      })),
    },
  });
  const senior = [
    ['>= 60', ''],
    ['', '>= 30'],
  ];
  const tables = [
    table('extra5', 5, [['< 18', ''], ...senior]),
    table('extra3', 3, senior),
    table('extra2', 2, [
      ['', '[15..30)'],
      ['>= 45', ''],
    ]),
  ];
  const expressions = [{ id: 'days', key: 'days', value: '22 + extra3 + (extra5 > 0 ? extra5 : extra2)' }];
  const nodes = [
    { id: 'request', name: 'Request', type: 'inputNode' },
    ...tables,
    { id: 'total', name: 'Total', type: 'expressionNode', content: { expressions } },
    { id: 'response', name: 'Response', type: 'outputNode' },
  ];
  const links = [
    ...tables.flatMap(({ id }) => [
      ['request', id],
      [id, 'total'],
    ]),
    ['total', 'response'],
  ];
  return JSON.stringify({
    nodes: nodes.map((node) => ({ ...node, position: { x: 0, y: 0 } })),
    edges: links.map(([sourceId, targetId]) => ({ id: `${sourceId}-${targetId}`, type: 'edge', sourceId, targetId })),
  });
}
