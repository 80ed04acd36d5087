import type { Project } from '../dags/config/load.js';
import type { TaskOfKind } from '../dags/model.js';
import { renderPath } from '../dags/rule-request.js';
import type { DoctorOptions } from './doctor.js';

/** Where one task of a project runs and publishes. */
export type Target = Pick<DoctorOptions, 'runner' | 'output' | 'table'> & { label: string };

/** One for each different runner, output and table among a project's rule tasks. */
export function targetsOf({ dags }: Project): Target[] {
  const targets = new Map<string, Target>();
  for (const { id, tasks, folder } of dags) {
    for (const task of tasks.filter((each): each is TaskOfKind<'apply-rules'> => each.kind === 'apply-rules')) {
      const { runner = { kind: 'local' as const }, table } = task;
      // The folder above whatever changes from run to run.
      const fixed = task.output.replace(/\/?[^/]*\{\{.*$/s, '');
      const output = fixed === '' || fixed === 's3:/' ? undefined : renderPath(fixed, { ds: '' }, folder);
      const key = JSON.stringify([runner, output, table]);
      if (!targets.has(key)) targets.set(key, { runner, output, table, label: `${id}/${task.name}` });
    }
  }
  return [...targets.values()];
}
