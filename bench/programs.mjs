// How each program is started. The peers get the same Spark, Java options and class archive as Rulewright's own job.
import { packagePath } from '../dist/src/package.js';
import { localSpark } from '../dist/src/spark/runners/launchers.js';
import { ensureEnvironment } from '../dist/src/spark/setup/environments.js';
import { findPython } from '../dist/src/spark/setup/python.js';

const PEERS = {
  id: 'peers',
  title: 'Stickler 1.0.5 and zen-engine 2.1.3',
  pins: 'stickler==1.0.5 zen-engine==2.1.3 annotated-types==0.8.0 pydantic==2.14.4 pydantic_core==2.50.5 typing-inspection==0.4.5 typing_extensions==4.16.0'.split(
    ' ',
  ),
};

export const TITLES = {
  spark: 'Rulewright',
  sail: 'Rulewright',
  floor: 'the floor',
  stickler: 'Stickler',
  gorules: 'GoRules',
};

export async function peerJob(task) {
  const { packages } = await ensureEnvironment(PEERS, await findPython(), console.error);
  const { command, env } = await localSpark({})({
    artifact: packagePath('bench/peers.py'),
    task: JSON.stringify(task),
    inputBytes: Number.POSITIVE_INFINITY,
  });
  return { command, env: { ...env, PYTHONPATH: packages } };
}

export function rulewright(args, heap) {
  const env = { ...process.env, ...(heap && { RULEWRIGHT_SPARK_MEMORY: heap }) };
  return { command: [process.execPath, packagePath('dist/src/cli/main.js'), ...args], env };
}

/** `paths` has `input`, `rules` and `output`. */
export function launchOf({ program, input, rules, heap, evaluator }, paths) {
  const functions = rules?.functions;
  if (TITLES[program] !== 'Rulewright') return peerJob({ job: program, schema: input.schema, functions, ...paths });
  const flags = Object.entries({ ...paths, functions, evaluator, engine: program, date: '2026-01-31' });
  return rulewright(['run', ...flags.flatMap(([name, value]) => (value ? [`--${name}`, value] : []))], heap);
}

export function resultFolder({ program }, output) {
  return `${output}/${TITLES[program] === 'Rulewright' ? 'ds=2026-01-31' : 'result'}`;
}
