import { shapeFindings } from '../../rules/document/shape.js';
import type { Finding } from '../../rules/problems.js';
import { isS3 } from '../../store/locations.js';
import { isService } from '../../store/runner-config.js';
import { inOrder } from '../graph.js';
import { MAX_DAG_BYTES } from '../limits.js';
import type { Dag, Task } from '../model.js';
import { dateReader } from '../object-keys.js';
import { fixedFolderOf } from '../rule-request.js';
import { configSchema, type ParsedConfig, type ParsedDag, TASK_SCHEMAS } from '../schema.js';
import { datasetsAwaited } from '../waits.js';
import { dagFindings, itemsAt, type Options, optionsOf } from './check-dag.js';
import { templateFinding } from './check-templates.js';
import { asWritten, inCamelCase } from './spelling.js';

export interface CheckedConfig extends Omit<ParsedConfig, 'dags' | 'runners' | 'defaults'> {
  dags: Dag[];
}

const ACTIVE_RUNS = 16;

/** Finds every problem in a configuration. `config` is there when there is none. */
export function checkConfig(file: unknown, folder: string): { findings: Finding[]; config?: CheckedConfig } {
  const findings: Finding[] = [];
  const value = inCamelCase(file, findings);
  const options = optionsOf(value);
  const dags = itemsAt(Array.isArray(options.dags) ? options.dags : [], ['dags']);
  findings.push(
    ...shapeFindings(configSchema, value),
    ...dags.flatMap(([dag, path]) => dagFindings(optionsOf(dag), path, options)),
    ...repeatedIds(dags.map(([dag]) => optionsOf(dag).id)),
    ...keyFindings(optionsOf(options.datasets)),
  );
  if (findings.length === 0) {
    const parsed = configSchema.parse(value);
    const { runners: _runners, defaults: _defaults, ...settings } = parsed;
    const resolved = parsed.dags.map((dag) => resolve(dag, parsed, folder));
    findings.push(...oversized(resolved), ...endlessReruns(resolved));
    if (findings.length === 0) return { findings, config: { ...settings, dags: resolved } };
  }
  const named = findings.map((finding) => {
    const [section, position, part, task] = finding.path;
    const written = optionsOf(dags[Number(position)]?.[0]).id;
    const id = typeof written === 'string' ? written : `#${Number(position) + 1}`;
    const owner =
      section === 'dags' && position !== undefined
        ? `DAG ${id}${part === 'tasks' && task ? `, task ${task}` : ''}: `
        : '';
    return { ...finding, path: asWritten(file, finding.path), message: owner + finding.message };
  });
  // The file's defaults are checked with each DAG.
  return { findings: [...new Map(named.map((finding) => [JSON.stringify(finding), finding])).values()] };
}

function resolve({ tasks, defaults, ...dag }: ParsedDag, config: ParsedConfig, folder: string): Dag {
  const usual = Object.entries({ ...config.defaults, ...defaults });
  const filled = Object.entries(tasks).map(([name, task]) => {
    const { shape } = TASK_SCHEMAS[task.kind];
    const taken = usual.filter(([key]) => key in shape && (key !== 'timeout' || 'retries' in shape));
    const whole: Options = { name, ...Object.fromEntries(taken), ...task };
    if (typeof whole.runner === 'string') whole.runner = config.runners[whole.runner];
    return whole as Task;
  });
  const isIncremental = filled.some((task) => task.kind === 'apply-rules' && task.incremental);
  return {
    ...dag,
    folder,
    maxActiveRuns: dag.maxActiveRuns ?? (isIncremental ? 1 : ACTIVE_RUNS),
    tasks: inOrder(filled.map((task) => withStaging(task, filled))).ordered,
  };
}

/** A job's role may write below the outputs of rule runs, and need not be allowed into the store. */
function withStaging(task: Task, tasks: readonly Task[]): Task {
  if (task.kind !== 'spark' || task.staging !== undefined || !task.runner || !isService(task.runner)) return task;
  const outputs = tasks.flatMap((other) => (other.kind === 'apply-rules' ? (fixedFolderOf(other.output) ?? []) : []));
  const staging = outputs.find(isS3);
  return staging === undefined ? task : { ...task, staging };
}

/** Ids name folders, and some disks do not tell letter cases apart. */
function repeatedIds(ids: readonly unknown[]): Finding[] {
  const keys = ids.map((id) => (typeof id === 'string' ? id.toLowerCase() : {}));
  return keys.flatMap((key, at) =>
    keys.indexOf(key) < at
      ? [
          {
            code: 'duplicate-name',
            path: ['dags', at, 'id'],
            message: 'An earlier DAG has this id',
            suggestion: 'rename one',
          },
        ]
      : [],
  );
}

function keyFindings(datasets: Options): Finding[] {
  return Object.entries(datasets).flatMap(([name, dataset]) => {
    const { key } = optionsOf(dataset);
    try {
      if (typeof key === 'string') dateReader(key);
      return [];
    } catch (error) {
      return [templateFinding(error, ['datasets', name, 'key'])];
    }
  });
}

function oversized(dags: readonly Dag[]): Finding[] {
  const message = `Its definition is over ${MAX_DAG_BYTES / 1e6} MB, which Temporal would not carry`;
  return dags.flatMap((dag, at) =>
    Buffer.byteLength(JSON.stringify(dag)) > MAX_DAG_BYTES
      ? [
          {
            code: 'too-large',
            path: ['dags', at, 'id'],
            message,
            suggestion: 'pass paths instead of data, or split the DAG',
          },
        ]
      : [],
  );
}

/** Each run publishes a new version, so DAGs that rerun on each other's would never rest. */
function endlessReruns(dags: readonly Dag[]): Finding[] {
  const nodes = dags.map((dag) => {
    const awaited = dag.rerunOnNewVersion
      ? datasetsAwaited(dag).flatMap(({ dataset, days }) => (days === 0 ? [dataset] : []))
      : [];
    const feeders = dags.filter(({ tasks }) => tasks.some(({ publishes = '' }) => awaited.includes(publishes)));
    return { name: dag.id, after: feeders.map(({ id }) => id) };
  });
  return inOrder(nodes).cycles.map((cycle) => ({
    code: 'cycle',
    path: ['dags', dags.findIndex(({ id }) => id === cycle[0]), 'rerunOnNewVersion'],
    message: `These DAGs would rerun each other without end: ${cycle.join(' → ')}`,
    suggestion: 'turn "rerunOnNewVersion" off in one of them',
  }));
}
