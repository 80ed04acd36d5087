import { ApplicationFailure } from '@temporalio/activity';
import { MockActivityEnvironment } from '@temporalio/testing';
import { expect, it } from 'vitest';
import { persistentStep, step } from '../../activities/step.js';
import { PassingError } from '../../src/errors.js';

/** One attempt of an activity of a DAG's task. Gives its error, and what it left for the next, logged and signalled. */
async function attempt(activity, info) {
  const logged = [];
  const signalled = [];
  const client = {
    withDeadline: (_, call) => call(),
    withAbortSignal: (_, call) => call(),
    workflow: { getHandle: (id) => ({ signal: async (_, notice) => signalled.push([id, notice]) }) },
  };
  const logger = { error: (message) => logged.push(message), warn() {}, debug() {}, trace() {} };
  const workflowExecution = { workflowId: 'night/2026-01-31/1@abc/price/1', runId: 'r' };
  const environment = new MockActivityEnvironment(
    { workflowExecution, activityType: 'rulewrightRecord', ...info },
    { client, logger },
  );
  let left = info.heartbeatDetails;
  environment.on('heartbeat', (details) => (left = details));
  const error = await environment.run(activity).catch((failure) => failure);
  return { error, left, logged, signalled };
}

it('tries again after a lapse of credentials, and in the end says what to set', async () => {
  const lapsing = step(() => Promise.reject(new PassingError('setup', 'Set AWS_PROFILE.')));
  expect((await attempt(lapsing, { attempt: 19 })).error.nonRetryable).toBeFalsy();
  expect((await attempt(lapsing, { attempt: 20 })).error).toMatchObject({ nonRetryable: true, type: 'setup' });
});

it('tells the log, and its DAG once, when it has been failing for long', async () => {
  const failing = persistentStep(() => Promise.reject(new Error('Denied')));
  expect(await attempt(failing, {})).toMatchObject({
    left: { failingSince: expect.any(Number) },
    logged: [],
    signalled: [],
  });
  const late = await attempt(failing, { heartbeatDetails: { failingSince: Date.now() - 11 * 60_000 } });
  expect(late).toMatchObject({
    logged: ['A step keeps failing'],
    signalled: [
      ['night/2026-01-31/1@abc', { type: 'stuck', task: 'price', step: 'rulewrightRecord', reason: 'Denied' }],
    ],
  });
  expect(await attempt(failing, { heartbeatDetails: late.left })).toMatchObject({
    logged: { length: 1 },
    signalled: [],
  });
});

it('does not take a long wait for trouble', async () => {
  const waiting = persistentStep(() =>
    Promise.reject(ApplicationFailure.create({ message: 'Not yet', category: 'BENIGN' })),
  );
  const { left, logged, signalled } = await attempt(waiting, { heartbeatDetails: { failingSince: 0 } });
  expect([left, logged, signalled]).toEqual([{}, [], []]);
});
