// What is measured, and what it is set against.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../dist/src/package.js';
import { EMPLOYEES_SCHEMA, employees, FLIGHTS_SCHEMA, flights } from './data.mjs';
import { fareTable, pricingRules, vacationDays, vacationGraph } from './rules.mjs';

const MILLION = 1_000_000;
/** The ten flight rules are another author's, and no part of this project. */
const outside = join(process.env.RULEWRIGHT_CONFORMANCE ?? packagePath('..', 'shared'), 'workloads');

const fares = (rows) => ({
  name: `fares-${rows}.csv`,
  rows,
  lines: flights,
  schema: FLIGHTS_SCHEMA,
  weight: 'seatsRemaining',
});
/** The same rows, as the floor writes them. */
const inParquet = (csv) => ({ ...csv, name: csv.name.replace(/csv$/, 'parquet'), csv });
const staff = (rows) => ({
  name: `employees-${rows}.csv`,
  rows,
  lines: employees,
  schema: EMPLOYEES_SCHEMA,
  weight: 'age',
});

const pricing = (count) => ({ name: `pricing-${count}.json`, columns: ['totalFare'], ...pricingRules(count) });
const flightRules = (name, functions) => ({
  name,
  path: join(outside, name),
  needs: join(outside, name),
  functions,
  columns: ['totalFare', 'layover_hours'],
});
const WITH_PYTHON = flightRules('flights.json', join(outside, 'flights_functions.py'));
const IN_SQL = flightRules('flights-sql.json');
const ON_DECIMAL = {
  name: 'flights-decimal.json',
  columns: IN_SQL.columns,
  needs: IN_SQL.path,
  get text() {
    return JSON.stringify({
      ...JSON.parse(readFileSync(IN_SQL.path, 'utf8')),
      columns: { totalFare: 'decimal(10,2)' },
    });
  },
  /** Each rule rounds to cents, so its sums are only near those of the doubles. */
  tolerance: 1e-5,
};
const TABLE = { name: 'fees.csv', columns: ['fee'], ...fareTable(8000) };
const GRAPH = { name: 'vacation.json', columns: ['days'], text: vacationGraph(), resultOf: vacationDays };
const SHEET = {
  name: 'vacation.xlsx',
  columns: ['days'],
  path: packagePath('examples/vacation/vacation-days.xlsx'),
  resultOf: vacationDays,
};

/** A command. Those with the same `id` are measured once for all the workloads that have them. */
function command(program, input, rules, { heap, evaluator } = {}) {
  const id = [program, rules?.name, input.name, heap, evaluator].filter(Boolean).join(' ');
  return { id, program, input, rules, heap, evaluator };
}

/**
 * `ours` is compared with `peer`. `shows` says how: as a ratio of their `speed` or of their `time`, or as our `seconds` alone.
 * `--quick` leaves out those that are `isExtra`.
 */
export function workloads(scale) {
  const [few, many] = [400_000, 4 * MILLION].map((rows) => fares(Math.ceil(rows * scale)));
  const [some, all] = [2 * MILLION, 50 * MILLION].map((rows) => staff(Math.ceil(rows * scale)));
  const hundred = pricing(100);
  const thousand = pricing(1000);
  const tiny = fares(1000);
  const floor = command('floor', many);
  const stickler = command('stickler', many, WITH_PYTHON);
  const list = [
    {
      key: 'python',
      title: 'Ten flight rules with Python functions',
      ours: command('spark', many, WITH_PYTHON),
      peer: stickler,
      shows: 'speed',
    },
    {
      key: 'sail',
      isExtra: true,
      title: 'Ten flight rules in SQL, on Sail',
      ours: command('sail', many, IN_SQL),
      peer: stickler,
      shows: 'speed',
    },
    { key: 'sql', title: 'Ten flight rules in SQL', ours: command('spark', many, IN_SQL), peer: floor, shows: 'time' },
    {
      key: 'no-kernel',
      isExtra: true,
      title: 'Ten flight rules in SQL, without the kernel',
      ours: command('spark', many, IN_SQL, { evaluator: 'sql' }),
      peer: floor,
      shows: 'time',
    },
    {
      key: 'parquet',
      title: 'Ten flight rules in SQL, from Parquet',
      ours: command('spark', inParquet(many), IN_SQL),
      peer: command('floor', inParquet(many)),
      shows: 'time',
    },
    {
      key: 'decimal',
      title: 'Ten flight rules on a decimal fare',
      ours: command('spark', many, ON_DECIMAL),
      peer: command('spark', many, IN_SQL),
      peerName: 'on a double',
      shows: 'time',
    },
    { key: 'table', title: 'A table of 8,000 rows', ours: command('spark', many, TABLE), peer: floor, shows: 'time' },
    { key: '1000', title: '1,000 rules', ours: command('spark', many, thousand), peer: floor, shows: 'time' },
    {
      key: '100',
      title: '100 rules',
      ours: command('spark', few, hundred, { heap: '1g' }),
      peer: command('stickler', few, hundred),
      shows: 'speed',
      bytesOf: command('floor', few),
    },
    {
      key: 'tenfold',
      title: '100 rules, ten times the rows, 1 GB heap',
      ours: command('spark', many, hundred, { heap: '1g' }),
      peer: command('spark', few, hundred, { heap: '1g' }),
      shows: 'time',
    },
    {
      key: 'graph',
      title: 'VacationDays as a JDM graph',
      ours: command('spark', some, GRAPH),
      peer: command('gorules', some, GRAPH),
      shows: 'speed',
    },
    {
      key: 'vacation',
      isExtra: true,
      title: 'VacationDays as a table',
      ours: command('spark', all, SHEET),
      peer: command('floor', all),
      shows: 'time',
    },
    {
      key: '10000',
      isExtra: true,
      title: '10,000 rules, 2 GB heap',
      ours: command('spark', tiny, pricing(10_000), { heap: '2g' }),
      shows: 'seconds',
    },
    {
      key: 'small',
      isExtra: true,
      title: 'Ten flight rules in SQL, on Sail',
      ours: command('sail', tiny, IN_SQL),
      peer: command('spark', tiny, IN_SQL),
      shows: 'seconds',
    },
  ];
  return list.map((workload) => ({ ...workload, isMissing: !existsSync(workload.ours.rules.needs ?? '.') }));
}
