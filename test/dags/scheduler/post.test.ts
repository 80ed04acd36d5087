import { expect, it } from 'vitest';
import { post } from '../../../src/dags/scheduler/post.js';

it('sends again when the scheduler holds all the signals that it can, but not after another failure', async () => {
  const refusals = [
    '3 INVALID_ARGUMENT: exceeded workflow execution limit for signal events',
    '7 PERMISSION_DENIED',
    'unused',
  ];
  const signalWithStart = () =>
    Promise.reject(new Error('Failed to signalWithStart Workflow', { cause: new Error(refusals.shift()) }));
  await expect(
    post({ workflow: { signalWithStart }, withDeadline: (_, call) => call() }, 'queue', []),
  ).rejects.toMatchObject({
    cause: { message: '7 PERMISSION_DENIED' },
  });
});
