// npm run bench -- [workload…] [--quick] [--repeats 3] [--scale 1] [--folder DIR] [--resume]
import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { packagePath } from '../dist/src/package.js';
import { ensureSail } from '../dist/src/spark/setup/tools.js';
import { waitUntil } from '../dist/src/spark/setup/wait-until.js';
import { measure } from './measure.mjs';
import { launchOf, peerJob, resultFolder, rulewright } from './programs.mjs';
import { digestOf } from './reference.mjs';
import { report } from './report.mjs';
import { workloads } from './workloads.mjs';

const ARCHIVE_WAIT_MS = 180_000;

const FULL = { repeats: '3', scale: '1' };
const QUICK = { repeats: '1', scale: '0.25' };

const { values: given, positionals: wanted } = parseArgs({
  allowPositionals: true,
  options: {
    quick: { type: 'boolean' },
    repeats: { type: 'string' },
    scale: { type: 'string' },
    folder: { type: 'string', default: packagePath('out', 'bench') },
    resume: { type: 'boolean' },
  },
});
const flags = { ...(given.quick ? QUICK : FULL), ...given };
const folder = resolve(flags.folder);
const samplesFile = join(folder, 'samples.json');
const outputOf = ({ id }) => join(folder, 'results', id.replaceAll(' ', '_'));

function fail(message) {
  console.error(message);
  process.exit(1);
}

function chosenWorkloads() {
  if (!(Number(flags.repeats) >= 1 && Number(flags.scale) > 0)) {
    fail('--repeats must be 1 or more, and --scale above 0.');
  }
  const all = workloads(Number(flags.scale));
  const stranger = wanted.find((name) => !all.some(({ key }) => key === name));
  if (stranger) fail(`There is no workload ${stranger}. Choose from ${all.map(({ key }) => key).join(', ')}.`);
  const chosen = all.filter(({ key, isExtra }) =>
    wanted.length > 0 ? wanted.includes(key) : !(flags.quick && isExtra),
  );
  for (const { key, ours } of chosen.filter(({ isMissing }) => isMissing)) {
    console.error(`Leaving out ${key}: ${basename(ours.rules.needs)} is not in $RULEWRIGHT_CONFORMANCE/workloads.`);
  }
  return chosen.filter(({ isMissing }) => !isMissing);
}

function csvFile({ name, rows, lines }) {
  const path = join(folder, name);
  if (existsSync(path)) return path;
  console.error(`Generating ${name}`);
  const file = openSync(`${path}.partial`, 'w');
  let text = '';
  for (const line of lines(rows)) {
    text += `${line}\n`;
    if (text.length < 2 ** 20) continue;
    writeSync(file, text);
    text = '';
  }
  writeSync(file, text);
  closeSync(file);
  renameSync(`${path}.partial`, path);
  return path;
}

async function inputPath(input) {
  if (!input.csv) return csvFile(input);
  const path = join(folder, input.name);
  if (existsSync(path)) return path;
  console.error(`Generating ${input.name}`);
  const output = `${path}.partial`;
  await run(await peerJob({ job: 'floor', input: csvFile(input.csv), schema: input.schema, output }), output);
  renameSync(join(output, 'result'), path);
  rmSync(output, { recursive: true });
  return path;
}

function rulesFile({ name, path = join(folder, name), text }) {
  if (text !== undefined) writeFileSync(path, text);
  return path;
}

function run(launch, output) {
  rmSync(output, { recursive: true, force: true });
  return measure(launch, { cwd: folder, output, log: `${output}.log` });
}

/** Installs the tools, and waits for the class archive that a first run leaves behind. */
async function warmUp(commands) {
  const example = packagePath('examples', 'shop');
  const output = join(folder, 'results', 'warm-up');
  const args = ['--rules', `${example}/pricing.yaml`, '--input', `${example}/orders.csv`, '--output', output];
  await run(rulewright(['run', ...args]), output);
  if (commands.some(({ program }) => program === 'sail')) await ensureSail(console.error);
  await waitUntil(
    async () => (await peerJob({})).command.some((word) => word.includes('SharedArchiveFile')),
    ARCHIVE_WAIT_MS,
  );
}

/** Each result must equal the plain evaluation of its rules or, where there is none, the result of its peer. */
async function checkResults(commands) {
  const withRules = commands.filter(({ rules }) => rules);
  const results = withRules.map((command) => ({
    folder: resultFolder(command, outputOf(command)),
    columns: command.rules.columns,
    weight: command.input.weight,
  }));
  const output = join(folder, 'digests.json');
  await run(await peerJob({ job: 'digests', results, output }), output);
  const digests = JSON.parse(readFileSync(output, 'utf8'));
  for (const [at, { id, program, rules, input }] of withRules.entries()) {
    const resultOf = (program === 'stickler' && rules.resultInStickler) || rules.resultOf;
    const twin = withRules.findIndex(
      (other, place) =>
        place !== at && !other.rules.resultOf && !other.rules.tolerance && other.input.rows === input.rows,
    );
    const expected = resultOf ? await digestOf(csvFile(input), resultOf, input.weight) : digests[twin];
    const isOff = (sum, part) => !(Math.abs(digests[at][part] - sum) <= (rules.tolerance ?? 0) * Math.abs(sum));
    if (!expected) console.error(`Not checked: ${id}, which needs another program's result. Add the workload python.`);
    else if (expected.some(isOff)) {
      fail(`The result of ${id} sums to ${digests[at]}, not ${expected}.`);
    }
  }
}

const chosen = chosenWorkloads();
const listed = chosen.flatMap(({ ours, peer, bytesOf }) => [ours, peer, bytesOf].filter(Boolean));
const commands = [...new Map(listed.map((command) => [command.id, command])).values()];
mkdirSync(join(folder, 'results'), { recursive: true });
await warmUp(commands);
for (const { input } of commands) await inputPath(input);

const samples = flags.resume && existsSync(samplesFile) ? JSON.parse(readFileSync(samplesFile, 'utf8')) : {};
for (let round = 0; round < Number(flags.repeats); round++) {
  for (const command of commands.filter(({ id }) => !samples[id]?.[round])) {
    const paths = {
      input: await inputPath(command.input),
      rules: command.rules && rulesFile(command.rules),
      output: outputOf(command),
    };
    const sample = await run(await launchOf(command, paths), paths.output).catch(({ message }) => fail(message));
    console.error(`${round + 1}/${flags.repeats}  ${command.id}: ${sample.seconds.toFixed(1)} s`);
    samples[command.id] = [...(samples[command.id] ?? []), sample];
    writeFileSync(samplesFile, JSON.stringify(samples, null, 1));
  }
}

await checkResults(commands);
const { markdown, svg } = report(chosen, commands, ({ id }) => samples[id]);
writeFileSync(join(folder, 'speed.svg'), svg);
console.log(`${markdown}\n\nThe chart is ${join(folder, 'speed.svg')}`);
