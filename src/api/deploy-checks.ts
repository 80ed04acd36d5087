// What a configuration cannot show by itself: whether the workers, the store and the files are as it takes them to be.
import type { WorkerDescription } from '../../activities/machine.js';
import { functionsIn, invalidConfig, type Project, workflowsIn } from '../dags/config/load.js';
import type { Dag, Hook, Task } from '../dags/model.js';
import { renderPath } from '../dags/rule-request.js';
import { isSqlFile } from '../dags/sql-script.js';
import { RulewrightError } from '../errors.js';
import { didYouMean, errorsOf, listed, type Problem } from '../rules/problems.js';
import { parseReference } from '../rulesets/versions/reference.js';
import { DEFAULT_TASK_QUEUE } from '../runs/model.js';
import { needsStaging } from '../runs/own-job.js';
import { anywhere } from '../store/anywhere.js';
import { isS3 } from '../store/locations.js';
import { isService } from '../store/runner-config.js';
import type { Store } from '../store/store.js';
import type { TemporalClient } from './temporal/connection.js';
import { otherStore, requireSameConverter, strangerOn } from './temporal/fit.js';
import { badgeOf, pollersOf } from './temporal/pollers.js';
import { machinesAmong, probe } from './temporal/probe.js';

/** A worker that is starting, or busy, may miss a probe. */
const ROUNDS_OF_ASKING = 3;

/** A use of the user's own code. */
interface Call {
  owner: string;
  kind: 'activity' | 'workflow';
  name: string;
  taskQueue: string;
}

/** Throws for what would lose or fail a night, and gives warnings of what might. */
export async function checkDeploy(temporal: TemporalClient, store: Store, project: Project): Promise<Problem[]> {
  const { taskQueue = DEFAULT_TASK_QUEUE } = project;
  const [stranger] = await Promise.all([
    strangerOn(temporal, taskQueue, store),
    requireSameConverter(temporal, taskQueue),
  ]);
  if (stranger) {
    throw new RulewrightError(
      'setup',
      `${otherStore(stranger, taskQueue, store)} It would never see these DAGs, so nothing was deployed. Deploy to the workers' store.`,
    );
  }
  const problems = [
    ...(await unknownCalls(temporal, project)),
    ...missingStaging(store, project),
    ...(await absentFiles(project)),
  ];
  const errors = errorsOf(problems);
  if (errors.length > 0) throw invalidConfig(project.file, errors);
  return problems;
}

async function unknownCalls(temporal: TemporalClient, project: Project): Promise<Problem[]> {
  const { taskQueue: ownQueue = DEFAULT_TASK_QUEUE, file } = project;
  const calls = project.dags.flatMap((dag) => callsOf(dag, ownQueue));
  const problems: Problem[] = [];
  const namesFor = async ({ kind, taskQueue }: Call): Promise<string[] | undefined> => {
    const identities = await pollersOf(temporal, taskQueue, kind);
    // A worker without the plugin cannot be asked what it serves.
    if (!identities.every(badgeOf)) return undefined;
    const module = kind === 'activity' ? project.activities : project.workflows;
    const namesIn = kind === 'activity' ? activitiesIn : workflowsIn;
    const inModule = module !== undefined && taskQueue === ownQueue ? await namesIn(module) : undefined;
    // The embedded server's worker is this project's, and may not have taken up the latest change yet.
    if (kind === 'workflow' || (inModule && temporal.uiUrl)) return inModule;
    const served = await activitiesOn(temporal, taskQueue, identities);
    if (!served && !inModule && identities.length > 0) problems.push(unanswered(taskQueue, file));
    return (inModule || served) && [...(inModule ?? []), ...(served ?? [])];
  };
  const known = new Map<string, string[] | undefined>();
  for (const call of calls) {
    const { owner, kind, name, taskQueue } = call;
    const key = `${kind} ${taskQueue}`;
    if (!known.has(key)) known.set(key, await namesFor(call));
    const names = known.get(key);
    if (!names || names.includes(name) || names.includes('default') || name.startsWith('rulewright')) continue;
    const own = [...new Set(names)].filter((each) => !each.startsWith('rulewright'));
    const suggestion =
      didYouMean(name, own) ??
      `give the workers this ${kind} first${own.length > 0 ? `; they have ${listed(own)}` : ''}`;
    const message = `${owner}: Task queue ${taskQueue} has no ${kind} ${name}`;
    problems.push({ severity: 'error', code: `unknown-${kind}`, message, rule: null, file, suggestion });
  }
  return problems;
}

function unanswered(taskQueue: string, file: Project['file']): Problem {
  const message = `No worker of task queue ${taskQueue} answered, so the names of its activities were not checked`;
  const suggestion = 'deploy again once one is up';
  return { severity: 'warning', code: 'unknown-activity', message, rule: null, file, suggestion };
}

function callsOf({ id, tasks, onFailure, onDeadline = [], onHold = [] }: Dag, ownQueue: string): Call[] {
  const callOf = (target: Task | Hook, owner: string): Call[] => {
    if (target.kind !== 'activity' && target.kind !== 'workflow') return [];
    const name = target.kind === 'activity' ? target.activity : target.workflow;
    return [{ owner, kind: target.kind, name, taskQueue: target.taskQueue ?? ownQueue }];
  };
  return [
    ...[...onFailure, ...onDeadline, ...onHold].flatMap((hook) => callOf(hook, `DAG ${id}`)),
    ...tasks.flatMap((task) =>
      [task, ...(task.onFailure ?? [])].flatMap((each) => callOf(each, `DAG ${id}, task ${task.name}`)),
    ),
  ];
}

/** Undefined if it cannot be loaded here. It may need packages or secrets that only the workers have. */
function activitiesIn(module: string): Promise<string[] | undefined> {
  return functionsIn(module).then(Object.keys, () => undefined);
}

/** Undefined unless one of the queue's workers answers. */
async function activitiesOn(
  temporal: TemporalClient,
  taskQueue: string,
  identities: readonly string[],
): Promise<string[] | undefined> {
  for (let round = 0; round < ROUNDS_OF_ASKING; round++) {
    const answers = await Promise.all(
      machinesAmong(identities).map(({ machineId }) => probe(temporal.client, taskQueue, machineId)),
    );
    const workers = answers.filter((answer): answer is WorkerDescription => answer !== undefined);
    if (workers.length > 0) return workers.flatMap(({ activities }) => activities);
  }
  return undefined;
}

function missingStaging(store: Store, { dags, file }: Project): Problem[] {
  if (isS3(store.root)) return [];
  return dags.flatMap(({ id, tasks }) =>
    tasks.flatMap((task): Problem[] => {
      if (task.kind !== 'spark' || !task.runner || !isService(task.runner) || task.staging) return [];
      const message = `DAG ${id}, task ${task.name}: ${needsStaging(task.runner)}`;
      return [{ severity: 'error', code: 'missing-key', message, rule: null, file, suggestion: 'add "staging"' }];
    }),
  );
}

/** Only a warning, since it is the workers that must have the files. */
export async function absentFiles({ dags, file }: Project): Promise<Problem[]> {
  const problems: Problem[] = [];
  for (const { id, tasks, folder } of dags) {
    for (const task of tasks) {
      for (const path of fixedFilesOf(task, folder)) {
        if (isS3(path) || (await anywhere.stat(path))) continue;
        const message = `DAG ${id}, task ${task.name}: There is no file at ${path}`;
        const suggestion = 'check the path, unless the workers have it';
        problems.push({ severity: 'warning', code: 'missing-file', message, rule: null, file, suggestion });
      }
    }
  }
  return problems;
}

/** The files of a task whose paths are the same for every run. */
function fixedFilesOf(task: Task, folder: string): string[] {
  const named: (string | undefined)[] = [];
  if (task.kind === 'apply-rules') named.push(parseReference(task.rules) ? undefined : task.rules, task.functions);
  if (task.kind === 'spark') named.push(task.script, isSqlFile(task.sql ?? '') ? task.sql : undefined);
  const fixed = named.filter((path): path is string => path !== undefined && !path.includes('{{'));
  return fixed.map((path) => renderPath(path, { ds: '' }, folder));
}
