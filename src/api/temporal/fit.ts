// Whether this process and the workers of a task queue agree on the data converter and on the store.
import type { WorkerDescription } from '../../../activities/machine.js';
import { schedulerId } from '../../dags/messages.js';
import { whenGone } from '../../dags/scheduler/temporal.js';
import { RulewrightError } from '../../errors.js';
import type { Progress } from '../../spark/setup/environments.js';
import { hasSignedIn, thisMachine } from '../../store/machines.js';
import type { Store } from '../../store/store.js';
import { type Temporal, type TemporalClient, withTemporal } from './connection.js';
import type { ConverterOptions } from './data-converter.js';
import { pollersOf } from './pollers.js';
import { machinesAmong, probe } from './probe.js';

/** As `withTemporal`, for work that sends messages to a task queue's scheduler or its runs. */
export function withSchedulerOf<Result>(
  store: Store,
  taskQueue: string,
  options: ConverterOptions & { progress: Progress },
  work: (temporal: Temporal) => Promise<Result>,
): Promise<Result> {
  return withTemporal(store, options, async (temporal) => {
    await requireSameConverter(temporal, taskQueue, schedulerId(taskQueue));
    return work(temporal);
  });
}

/**
 * Call before sending anything. A payload that the workers cannot decode stops its workflow for good, and one that they
 * would have encrypted must not go in the clear. With no worker to ask, the summary of `workflowId` may show as much.
 */
export async function requireSameConverter(
  temporal: TemporalClient,
  taskQueue: string,
  workflowId?: string,
): Promise<void> {
  const { client } = temporal;
  const hasCodec = client.options.loadedDataConverter.payloadCodecs.length > 0;
  const machines = machinesAmong(await pollersOf(temporal, taskQueue)).filter((badge) => hasCodec || badge.hasCodec);
  const answers = machines.map(
    async ({ machineId }) => (await probe(client, taskQueue, machineId)) ?? Promise.reject(),
  );
  // The first answer will do, so that a machine that has gone holds nothing up.
  const worker = await Promise.any(answers).catch(({ errors }: AggregateError) => {
    const failure = errors.find((error) => error !== undefined);
    if (failure) throw failure;
  });
  if (worker && hasCodec && !worker.hasCodec) {
    throw new RulewrightError(
      'setup',
      `The worker of task queue ${taskQueue} on ${worker.host} has no payload codec, and could not read what is sent with one. Give it the same data converter.`,
    );
  }
  if (worker || workflowId === undefined) return;
  const described = await client.workflow.getHandle(workflowId).describe().catch(whenGone(undefined));
  if (described?.status.name === 'RUNNING') await described.staticSummary();
}

/** A worker of the task queue that is up, and has another store than this one. */
export async function strangerOn(
  temporal: TemporalClient,
  taskQueue: string,
  store: Store,
): Promise<WorkerDescription | undefined> {
  const others = machinesAmong(await pollersOf(temporal, taskQueue));
  const strangers = others.map(async ({ machineId }) => {
    if (machineId === thisMachine(store).id || (await hasSignedIn(store, machineId))) return undefined;
    const worker = await probe(temporal.client, taskQueue, machineId);
    return (await hasSignedIn(store, machineId)) ? undefined : worker;
  });
  return (await Promise.all(strangers)).find((worker) => worker !== undefined);
}

export function otherStore(stranger: WorkerDescription, taskQueue: string, store: Store): string {
  const own = stranger.store === store.root ? 'this machine has another at the same path' : `this one is ${store.root}`;
  return `The worker of task queue ${taskQueue} on ${stranger.host} has its store at ${stranger.store}, and ${own}.`;
}
