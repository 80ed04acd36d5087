import { runToEnd } from '../../api/run-to-end.js';
import type { RunSummary } from '../../api/runs.js';
import { currentUser } from '../../api/user.js';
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
      onStatus: ({ runId, state, step }) =>
        runId && state === 'running' && terminal.progress(`Run ${runId}: ${DOING[step]}`),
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

function nextCommands(
  { runId, status, guards }: RunSummary,
  { store, rules, input, output, functions, schema, read = {}, params = {}, decisions = [], allowZen }: Flags,
): string[][] {
  const line = (...words: string[]): string => [programName(), ...words.map(shellWord)].join(' ');
  const flag = (name: string, value: string | undefined): string[] => (value === undefined ? [] : [name, value]);
  const inStore = flag('--store', store === DEFAULT_STORE ? undefined : store);
  if (status === 'held') {
    const baseline = guards.find((guard) => guard.baseline)?.baseline?.runId;
    return [
      ...(baseline ? [['What changed', line('diff', runId, '--against', baseline, ...inStore)]] : []),
      ['Publish it', line('approve', runId, '--reason', 'why', ...inStore)],
      ['Fail it', line('reject', runId, '--reason', 'why', ...inStore)],
    ];
  }
  return [
    ['Why a row has its values', line('explain', runId, '--where', 'true', '--limit', '1', ...inStore)],
    [
      'What each rule did',
      line('history', runId, '--output', shortPath(`${absolute(output)}-history/${runId}`), ...inStore),
    ],
    [
      'The SQL that ran',
      line(
        'compile',
        '--rules',
        rules,
        '--input',
        input,
        ...flag('--functions', functions),
        ...flag('--schema', schema),
        ...readFlags(read),
        ...decisions.flatMap((key) => flag('--decision', key)),
        ...(allowZen ? ['--allow-zen'] : []),
        ...(absoluteRules(rules) === absolute(rules) ? [] : inStore),
        ...Object.entries(params).flatMap(([name, value]) => flag('--param', `${name}=${JSON.stringify(value)}`)),
      ),
    ],
    ['All runs', line('runs', ...inStore)],
    ['Your own rules', line('init', 'my-rules')],
  ];
}
