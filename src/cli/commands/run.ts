import { runToEnd } from '../../api/run-to-end.js';
import type { RunSummary } from '../../api/runs.js';
import { currentUser } from '../../api/user.js';
import { parseReference } from '../../rulesets/versions/reference.js';
import { NOT_UPDATED, PLAIN_SETTINGS, type RunRequest, type RunStep } from '../../runs/model.js';
import { absoluteRules } from '../../runs/request.js';
import { absolute, absoluteInput, DEFAULT_STORE } from '../../store/locations.js';
import { readFlags } from '../read-flags.js';
import { renderRun } from '../render/run.js';
import { programName, shellWord, shortPath } from '../render/text.js';
import { type RunnerFlags, runnerFrom } from '../runner-flags.js';
import type { Answer, Terminal } from '../terminal.js';

interface Flags extends Omit<RunRequest, 'runner'>, RunnerFlags {
  store: string;
  taskQueue?: string;
}

const DOING: Record<RunStep, string> = {
  validate: 'validating the rules',
  submit: 'submitting the Spark job',
  wait: 'Spark is running',
  verify: 'verifying the result',
  publish: 'publishing',
  record: 'writing the record',
};

export default async function run(flags: Flags, terminal: Terminal): Promise<Answer> {
  const { store, taskQueue, date, now, params, partitionFilter } = flags;
  const settings = Object.fromEntries(PLAIN_SETTINGS.map((key) => [key, flags[key]]));
  const paths = {
    rules: absoluteRules(flags.rules),
    input: absoluteInput(flags.input),
    output: absolute(flags.output),
  };
  const functions = flags.functions === undefined ? undefined : absolute(flags.functions);
  const runner = await runnerFrom(flags);
  const summary = await runToEnd(
    { ...paths, ...settings, functions, date, now, params, partitionFilter, runner, by: currentUser() },
    {
      store,
      taskQueue,
      progress: terminal.progress,
      beforeWorker: async () => (await import('../worker-log.js')).logRetries(terminal),
      onStatus({ runId, state, step }) {
        if (runId && state === 'running') terminal.progress(`Run ${runId}: ${DOING[step]}`);
      },
      signal: terminal.interruption('Cancelling the run and stopping Spark.'),
    },
  );
  const next = summary.status === 'failed' ? [] : nextCommands(summary, flags);
  return {
    json: summary,
    text: renderRun(summary, next),
    failure: summary.errorCode ?? (summary.notUpdated && NOT_UPDATED),
  };
}

function nextCommands({ runId, status, guards }: RunSummary, flags: Flags): string[][] {
  const line = (...words: string[]): string => [programName(), ...words.map(shellWord)].join(' ');
  const inStore = flags.store === DEFAULT_STORE ? [] : ['--store', flags.store];
  if (status === 'held') {
    const baseline = guards.find((guard) => guard.baseline)?.baseline?.runId;
    return [
      ...(baseline ? [['What changed', line('diff', runId, '--against', baseline, ...inStore)]] : []),
      ['Publish it', line('approve', runId, '--reason', 'why', ...inStore)],
      ['Fail it', line('reject', runId, '--reason', 'why', ...inStore)],
    ];
  }
  const historyFolder = shortPath(`${absolute(flags.output)}-history/${runId}`);
  return [
    ['Why a row has its values', line('explain', runId, '--where', 'true', '--limit', '1', ...inStore)],
    ['What each rule did', line('history', runId, '--output', historyFolder, ...inStore)],
    ['The SQL that ran', line('compile', ...compileFlags(flags, inStore))],
    ['All runs', line('runs', ...inStore)],
    ['Your own rules', line('init', 'my-rules')],
  ];
}

/** Those of a run's flags that its SQL depends on. */
function compileFlags(flags: Flags, inStore: readonly string[]): string[] {
  const { rules, input, functions, schema, read = {}, params = {}, decisions = [], allowZen } = flags;
  const words = ['--rules', rules, '--input', input];
  if (functions !== undefined) words.push('--functions', functions);
  if (schema !== undefined) words.push('--schema', schema);
  words.push(...readFlags(read));
  for (const key of decisions) words.push('--decision', key);
  if (allowZen) words.push('--allow-zen');
  if (parseReference(rules)) words.push(...inStore);
  for (const [name, value] of Object.entries(params)) words.push('--param', `${name}=${JSON.stringify(value)}`);
  return words;
}
