import { AsyncLocalStorage } from 'node:async_hooks';
import { Worker } from 'node:worker_threads';
import { asUserError, messageOf, PassingError, RulewrightError } from '../errors.js';
import { packagePath } from '../package.js';
import { beforeChange, fenceSignal } from '../store/fence.js';
import type { Attempt } from './attempt.js';

export type ThreadWork = { store: string } & ({ step: 'pin'; runId: string } | { step: 'verify'; attempt: Attempt });

/** A class does not survive the way between threads. `code` is there for an error that is the user's to fix. */
interface Failure {
  message: string;
  code: string | undefined;
  mayPass: boolean;
}

/** The thread asks `mayChange` before each change, and is answered with null, or with the reason why not. */
export type ThreadMessage = { type: 'mayChange' } | { type: 'done'; result: unknown } | ({ type: 'failed' } & Failure);

export function failureOf(error: unknown): Failure {
  const known = asUserError(error);
  return { message: messageOf(known ?? error), code: known?.code, mayPass: error instanceof PassingError };
}

function errorOf({ message, code, mayPass }: Failure): Error {
  if (code === undefined) return new Error(message);
  return mayPass ? new PassingError(code, message) : new RulewrightError(code, message);
}

/**
 * Takes a step on a thread of its own. Compiling very many rules takes many seconds without a break, in which the main
 * thread could neither heartbeat for any activity nor hear Ctrl-C.
 */
export async function onOwnThread<Result>(work: ThreadWork): Promise<Result> {
  const thread = new Worker(packagePath('dist', 'src', 'runs', 'thread-main.js'), { workerData: work });
  const signal = fenceSignal();
  let answers = Promise.resolve();
  // Bound, since a listener does not run within the caller's fence.
  const confirm = AsyncLocalStorage.bind(beforeChange);
  const answer = async (): Promise<void> => thread.postMessage(await confirm().then(() => null, messageOf));
  try {
    return await new Promise<Result>((resolve, reject) => {
      signal?.addEventListener('abort', () => reject(signal.reason));
      thread.on('error', reject);
      thread.on('exit', () => reject(new Error('The thread ended without an answer')));
      thread.on('message', (message: ThreadMessage) => {
        if (message.type === 'mayChange') answers = answers.then(answer);
        if (message.type === 'done') resolve(message.result as Result);
        if (message.type === 'failed') reject(errorOf(message));
      });
    });
  } finally {
    await thread.terminate();
  }
}
