import type { Project } from '../dags/config/load.js';

import { fixedFolderOf, renderPath } from '../dags/rule-request.js';
import type { DoctorOptions } from './doctor.js';

/** Where one task of a project runs and publishes. */
export type Target = Pick<DoctorOptions, 'runner' | 'output' | 'table'> & { label: string };

/** One for each different runner, output and table among a project's tasks that run on Spark. */
export function targetsOf({ dags }: Project): Target[] {
  const targets = new Map<string, Target>();
  for (const { id, tasks, folder } of dags) {
    for (const task of tasks) {
      if (task.kind !== 'apply-rules' && task.kind !== 'spark') continue;
      const { runner = { kind: 'local' as const } } = task;
      const table = task.kind === 'spark' ? undefined : task.table;
      const fixed = task.kind === 'spark' ? task.staging : fixedFolderOf(task.output);
      const output = fixed && renderPath(fixed, { ds: '' }, folder);
      const key = JSON.stringify([runner, output, table]);
      if (!targets.has(key)) targets.set(key, { runner, output, table, label: `${id}/${task.name}` });
    }
  }
  return [...targets.values()];
}
