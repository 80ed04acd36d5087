import { setTimeout as sleep } from 'node:timers/promises';
import type { Context } from '@temporalio/activity';
import type { Client } from '@temporalio/client';
import { messageOf } from '../src/errors.js';
import type { Dependencies } from '../src/runs/abandon.js';
import { sendLineage } from '../src/runs/lineage.js';
import { stopAskedJobs } from '../src/spark/runners/on-one-machine.js';
import { withFence } from '../src/store/fence.js';
import { reportRun } from './metrics.js';
import { type Sweeping, sweepTerminated } from './terminated.js';

interface Sweeper extends Dependencies, Pick<Context, 'log' | 'metricMeter'> {
  client: Client;
  taskQueue: string;
}

/** A command that brings its own worker has got going by then. */
const FIRST_PAUSE_MS = 2000;
const PAUSE_MS = 15_000;
const MAX_SWEEP_MS = 10 * 60_000;
/** Listings lag, clocks differ, and a job that was being submitted at the termination may appear minutes later. */
const OVERLAP_MS = 10 * 60_000;

/** Tidies up after the task queue's terminated workflows until `stop` aborts. It never throws. */
export async function keepSweeping(sweeper: Sweeper, stop: AbortSignal): Promise<void> {
  const { client, log, taskQueue } = sweeper;
  const complaints = new Set<string>();
  const onError = (error: unknown, workflowId?: string): void => {
    const complaint = `${workflowId} ${messageOf(error)}`;
    if (stop.aborted) return;
    sweeper.metricMeter.withTags({ step: 'sweep' }).createCounter('rulewright_stuck_retries').add(1);
    if (!complaints.has(complaint)) {
      log.warn('Could not tidy up after terminated workflows', { taskQueue, workflowId, error });
    }
    complaints.add(complaint);
  };
  const sweeping: Sweeping = {
    ...sweeper,
    onError,
    async onClosed(record) {
      reportRun(record, sweeper);
      await sendLineage(record).catch(() => {});
    },
  };

  let since = new Date(0);
  for (let pause = FIRST_PAUSE_MS; ; pause = PAUSE_MS) {
    await sleep(pause, undefined, { signal: stop }).catch(() => {});
    if (stop.aborted) return;
    const began = Date.now();
    const fence = { signal: stop, confirm: async () => stop.throwIfAborted() };
    const sweep = () => withFence(fence, () => sweepTerminated(sweeping, since));
    await withFence(fence, () => stopAskedJobs(sweeper.store)).catch(onError);
    const isWhole = await client.withDeadline(began + MAX_SWEEP_MS, sweep).catch(onError);
    if (!isWhole) continue;
    since = new Date(began - OVERLAP_MS);
    complaints.clear();
  }
}
