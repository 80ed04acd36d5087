// How the time of a whole command grows with the number of rules, on the example's fares repeated.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const [ROWS, RULE_COUNTS, REPEATS] = [200_000, [100, 1000], 3];
const AIRPORTS = ['LIS', 'MAD', 'DUB', 'AMS', 'OSL', 'HEL', 'ATH', 'VIE', 'FCO', 'WAW'];

/** All rewrite the fare, a third cascade, and a fifth read the fare. */
function ruleset(count) {
  const rules = Array.from({ length: count }, (_, n) => {
    const narrower = [
      `seats_left < ${n % 40}`,
      `dayofweek(departs) = ${(n % 7) + 1}`,
      `datediff(departs, searched) <= ${n % 31}`,
    ];
    const conditions = [
      `origin = '${AIRPORTS[(n * 7 + (n >> 4)) % 10]}'`,
      narrower[(n >> 1) % 3],
      ...(n % 5 ? [] : [`fare > ${50 + (n % 200)}`]),
    ];
    return {
      rule_name: `R${n}`,
      execution_type: n % 3 ? 'accumulative' : 'cascade',
      cascade_group: Math.floor(n / 10),
      conditions: conditions.map((expression) => ({ expression })),
      actions: [
        { output_col_name: 'fare', operation: n % 2 ? `fare * ${(90 + (n % 21)) / 100}` : `fare + ${(n % 20) + 1}` },
      ],
    };
  });
  return JSON.stringify({ rules }, null, 2);
}

const folder = mkdtempSync(join(tmpdir(), 'rulewright-bench-'));
const main = fileURLToPath(new URL('../dist/src/cli/main.js', import.meta.url));

function medianSeconds(...args) {
  const times = Array.from({ length: REPEATS }, () => {
    const started = performance.now();
    execFileSync(process.execPath, [main, ...args], { cwd: folder, stdio: 'pipe' });
    return (performance.now() - started) / 1000;
  });
  return Number(times.sort((a, b) => a - b)[REPEATS >> 1].toFixed(2));
}

try {
  const [header, ...rows] = readFileSync(new URL('../examples/flights/fares.csv', import.meta.url), 'utf8')
    .trim()
    .split('\n');
  writeFileSync(join(folder, 'fares.csv'), `${header}\n${`${rows.join('\n')}\n`.repeat(ROWS / rows.length)}`);
  execFileSync(process.execPath, [main, 'doctor', '--install'], { cwd: folder, stdio: 'inherit' });
  console.log(`${ROWS} rows, ${cpus().length} cores (${cpus()[0].model}), median of ${REPEATS}, in seconds`);
  const results = RULE_COUNTS.map((rules) => {
    writeFileSync(join(folder, 'rules.json'), ruleset(rules));
    const flags = ['--rules', 'rules.json', '--input', 'fares.csv'];
    return {
      rules,
      validate: medianSeconds('validate', ...flags),
      run: medianSeconds('run', ...flags, '--output', 'out'),
    };
  });
  console.table(results);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
