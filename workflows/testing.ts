// The workflows of `testDag`: the real ones, and one that stands for any child workflow of a task.
import { proxyActivities } from '@temporalio/workflow';
import { STUB_ACTIVITY } from '../src/dags/messages.js';

export * from './index.js';

const activities = proxyActivities({ startToCloseTimeout: '1 hour', retry: { maximumAttempts: 1 } });

export async function rulewrightStub(...args: unknown[]): Promise<unknown> {
  try {
    return await activities[STUB_ACTIVITY]?.(...args);
  } catch (error) {
    // A real child fails with the failure itself, which is what its parent looks into.
    throw (error as Error).cause ?? error;
  }
}

export { rulewrightStub as rulewrightRun, rulewrightStub as rulewrightSpark };
