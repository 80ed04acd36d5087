// How a whole run's time, and the peak memory of its Node process, grow with the rows and the files of the input.
import { execFileSync } from 'node:child_process';
import { appendFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const CASES = [
  { rows: 100_000, files: 1 },
  { rows: 1_000_000, files: 1 },
  { rows: 100_000, files: 1, encoding: 'utf16le' },
  { rows: 1_000_000, files: 1, encoding: 'utf16le' },
  { rows: 100_000, files: 100 },
  { rows: 1_000_000, files: 1000 },
];
const PRINT_PEAK = 'data:text/javascript,process.on("exit", () => console.log(process.resourceUsage().maxRSS))';

const pathOf = (name) => fileURLToPath(new URL(`../${name}`, import.meta.url));
const [header, ...fares] = readFileSync(pathOf('examples/flights/fares.csv'), 'utf8').trim().split('\n');

function measure({ rows, files, encoding = 'utf8' }) {
  const folder = mkdtempSync(join(tmpdir(), 'rulewright-bench-'));
  try {
    mkdirSync(join(folder, 'in'));
    for (let number = 0; number < files; number++) {
      const add = (text) => appendFileSync(join(folder, `in/${number}.csv`), text, encoding);
      add(`${header}\n`);
      for (let written = 0; written < rows / files; written += fares.length) add(`${fares.join('\n')}\n`);
    }
    const flags = ['--rules', pathOf('examples/flights/pricing.yaml'), '--input', 'in', '--output', 'out'];
    const started = performance.now();
    const printed = execFileSync(
      process.execPath,
      ['--import', PRINT_PEAK, pathOf('dist/src/cli/main.js'), 'run', ...flags],
      { cwd: folder, encoding: 'utf8', stdio: 'pipe' },
    );
    const seconds = Math.round((performance.now() - started) / 1000);
    return { rows, files, encoding, seconds, peakMb: Math.round(Number(printed.trim().split('\n').at(-1)) / 1024) };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

console.table(CASES.map(measure));
