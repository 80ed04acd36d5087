// What `onOwnThread` starts.
import { parentPort, workerData } from 'node:worker_threads';
import { withFence } from '../store/fence.js';
import { Store } from '../store/store.js';
import { pinRun } from './pin.js';
import { failureOf, type ThreadMessage, type ThreadWork } from './thread.js';
import { verifyAttempt } from './verify.js';

const work: ThreadWork = workerData;
const send = (message: ThreadMessage): void => parentPort?.postMessage(message);

/** Answers come in the order of the questions. */
const asking: ((refusal: string | null) => void)[] = [];
parentPort?.on('message', (refusal) => asking.shift()?.(refusal));

async function confirm(): Promise<void> {
  send({ type: 'mayChange' });
  const refusal = await new Promise<string | null>((resolve) => asking.push(resolve));
  if (refusal !== null) throw new Error(refusal);
}

async function takeStep(): Promise<unknown> {
  const store = new Store(work.store);
  if (work.step === 'verify') return verifyAttempt(store, work.attempt);
  await pinRun(store, work.runId);
  return undefined;
}

try {
  // Nothing aborts this signal: the thread is terminated instead.
  send({ type: 'done', result: await withFence({ signal: new AbortController().signal, confirm }, takeStep) });
} catch (error) {
  send({ type: 'failed', ...failureOf(error) });
}
