import { type Notification, refOf, type TaskState } from '../../src/dags/model.js';
import { scopeOf } from './board.js';
import { Hooks } from './hooks.js';
import * as steps from './steps.js';

/** Calls the failure hooks of a DAG run whose own workflow was terminated, and so could not. */
export async function rulewrightNotify({ run, tasks, error }: Notification): Promise<void> {
  const stateOf = (name: string): TaskState =>
    tasks.find((task) => task.name === name) ?? { name, state: 'pending', tries: 0 };
  const hooks = new Hooks(run, (hook) => scopeOf(run, stateOf, hook), 'terminated');
  hooks.notify(run.dag.onFailure, 'failure', `${run.dagId} failed for ${run.date}. ${error}`);
  await steps.saveHooks({ run: refOf(run), hooks: await hooks.delivered() });
}
