// How long the console takes to check and to try a draft, through the routes that its editor calls.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { packagePath } from '../dist/src/package.js';
import { flights } from './data.mjs';
import { fareTable, pricingRules } from './rules.mjs';

const EDITS = 11;

const inText = (pattern) => (file, number) => ({ text: file.text.replace(pattern, `$& + ${number}`) });
const inCell = ({ sheets: [sheet] }, number) => ({
  sheets: [{ ...sheet, rows: sheet.rows.with(1, sheet.rows[1].with(-1, String(100 + number))) }],
});
const CASES = [
  { name: 'flight-fares', file: 'pricing.yaml', input: 'fares.csv', edit: inText('fare + 19') },
  ...[100, 1000].map((count) => ({
    name: `rules-${count}`,
    file: `rules-${count}.json`,
    input: 'flights.csv',
    text: pricingRules(count).text,
    edit: inText(/"operation": "totalFare [^"]*/),
  })),
  { name: 'table-10000', file: 'table-10000.csv', input: 'flights.csv', text: fareTable(10_000).text, edit: inCell },
];

function writeProject(folder) {
  for (const name of ['pricing.yaml', 'fares.csv']) cpSync(packagePath('examples/flights', name), join(folder, name));
  writeFileSync(join(folder, 'flights.csv'), [...flights(1000)].join('\n'));
  for (const { file, text } of CASES) if (text) writeFileSync(join(folder, file), text);
  const tasks = CASES.map(({ name, input }) => [
    name,
    { kind: 'apply-rules', rules: `${name}@1`, input, output: name },
  ]);
  const config = { rulesets: CASES.map(({ file }) => file), dags: [{ id: 'all', tasks: Object.fromEntries(tasks) }] };
  writeFileSync(join(folder, 'rulewright.config.json'), JSON.stringify(config));
}

async function measure(consoleUrl, { name, edit }) {
  const call = async (route, body) => {
    const began = performance.now();
    const posted = body && {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(body),
    };
    const response = await fetch(`${consoleUrl}/api/rules/${name}/${route}`, posted);
    const answer = await response.json();
    if (!response.ok) throw new Error(answer.error);
    return { ...answer, seconds: Number(((performance.now() - began) / 1000).toFixed(2)) };
  };
  const { files } = await call('versions/1');
  const { setting, rows } = await call(`sample?basis=task:all/${name}`);
  const first = (await call('try', { draft: { base: 1, files: [] }, setting, rows })).seconds;
  const checks = [];
  const tries = [];
  for (let number = 1; number <= EDITS; number++) {
    const draft = { base: 1, files: [{ name: files[0].name, ...edit(files[0], number) }] };
    checks.push((await call('check', { draft, setting })).seconds);
    tries.push((await call('try', { draft, setting, rows })).seconds);
  }
  const median = (times) => times.toSorted((a, b) => a - b)[(EDITS - 1) / 2];
  return { name, rows: rows.length, first, check: median(checks), try: median(tries), slowestTry: Math.max(...tries) };
}

const folder = mkdtempSync(join(tmpdir(), 'rulewright-bench-'));
writeProject(folder);
const dev = spawn(process.execPath, [packagePath('dist/src/cli/main.js'), 'dev', '--port', '0', '--json'], {
  cwd: folder,
});
const ended = once(dev, 'close');
try {
  const ready = JSON.parse(await once(dev.stdout, 'data'));
  if (ready.error) throw new Error(ready.error);
  const results = [];
  for (const each of CASES) results.push(await measure(ready.consoleUrl, each));
  console.table(results);
} finally {
  dev.kill();
  await ended;
  rmSync(folder, { recursive: true, force: true });
}
