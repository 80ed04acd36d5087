// What exact money costs: the same rules with the price declared as a decimal, and as a double that each rule rounds.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { asyncBufferFromFile, parquetReadObjects } from 'hyparquet';
import { rulewright } from './programs.mjs';
import { seeded } from './random.mjs';

const ROWS = 4_000_000;
const REPEATS = 3;

/** For whole numbers of which neither is negative. */
const halfUp = (over, under) => Math.floor((2 * over + under) / (2 * under));

/** `onPaper` works in whole cents and whole percents. */
const RULES = [
  { sql: 'list * rate', onPaper: ({ list, rate }) => halfUp(list * rate, 100) },
  { when: 'qty > 4', sql: 'price * 0.85', onPaper: ({ qty }, price) => (qty > 4 ? halfUp(price * 85, 100) : price) },
  { sql: 'price + 4.95 / qty', onPaper: ({ qty }, price) => halfUp(price * qty + 495, qty) },
  {
    when: 'price < list * 0.6',
    sql: 'list * 0.6',
    onPaper: ({ list }, price) => (price * 10 < list * 6 ? halfUp(list * 6, 10) : price),
  },
  { sql: 'price * (1 + vat / 100)', onPaper: ({ vat }, price) => halfUp(price * (100 + vat), 100) },
];

function rulesetOf(rules, isExact) {
  return {
    columns: { price: isExact ? 'decimal(12,2)' : 'double' },
    rules: rules.map(({ when, sql }, at) => ({
      rule_name: `R${at + 1}`,
      conditions: when ? [{ expression: when }] : [],
      actions: [{ output_col_name: 'price', operation: isExact ? sql : `round(${sql}, 2)` }],
    })),
  };
}

function writeOrders(path) {
  const { between, oneOf } = seeded(1);
  const order = () => [between(100, 99_999) / 100, between(50, 125) / 100, between(1, 9), oneOf([0, 7, 19, 21])];
  const lines = Array.from({ length: ROWS }, () => order().join(','));
  writeFileSync(path, `list,rate,qty,vat\n${lines.join('\n')}\n`);
}

function secondsOf(folder, name) {
  const flags = ['--rules', `${name}.json`, '--input', 'orders.csv', '--output', name, '--date', '2026-01-31'];
  const { command, env } = rulewright(['run', ...flags]);
  const started = performance.now();
  execFileSync(command[0], command.slice(1), { cwd: folder, env, stdio: 'pipe' });
  return Math.round((performance.now() - started) / 1000);
}

async function wrongPrices(result, rules) {
  const hundredths = (value) => Math.round(value * 100);
  let wrong = 0;
  for (const name of readdirSync(result).filter((each) => /^part.*\.parquet$/.test(each))) {
    const file = await asyncBufferFromFile(join(result, name));
    for (const row of await parquetReadObjects({ file, columns: ['list', 'rate', 'qty', 'vat', 'price'] })) {
      const order = {
        list: hundredths(row.list),
        rate: hundredths(row.rate),
        qty: Number(row.qty),
        vat: Number(row.vat),
      };
      const expected = rules.reduce((price, { onPaper }) => onPaper(order, price), 0);
      if (hundredths(row.price) !== expected) wrong++;
    }
  }
  return wrong;
}

const folder = mkdtempSync(join(tmpdir(), 'rulewright-bench-'));
try {
  writeOrders(join(folder, 'orders.csv'));
  const cases = [RULES.slice(0, 1), RULES].flatMap((rules) =>
    [false, true].map((isExact) => ({
      name: `${rules.length}-${isExact ? 'exact' : 'double'}`,
      rules,
      isExact,
      seconds: [],
    })),
  );
  for (const { name, rules, isExact } of cases) {
    writeFileSync(join(folder, `${name}.json`), JSON.stringify(rulesetOf(rules, isExact)));
  }
  for (let round = 0; round < REPEATS; round++) {
    for (const { name, seconds } of cases) seconds.push(secondsOf(folder, name));
  }
  const results = [];
  for (const { name, rules, isExact, seconds } of cases) {
    const wrong = await wrongPrices(join(folder, name, 'ds=2026-01-31'), rules);
    results.push({ rules: rules.length, exact: isExact, seconds: seconds.join(', '), wrong });
  }
  console.table(results);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
