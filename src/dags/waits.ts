import type { Dag, TaskOfKind } from './model.js';
import { offsetOf } from './template.js';

export interface Awaited {
  dataset: string;
  /** From the run's date to the dataset's. */
  days: number;
  /** Absent for a dataset that triggers the DAG. */
  task?: TaskOfKind<'wait-for-data'>;
}

export function datasetsAwaited({ trigger, tasks }: Dag): Awaited[] {
  return [
    ...(trigger?.datasets ?? []).map((dataset) => ({ dataset, days: 0 })),
    ...tasks.flatMap((task) =>
      task.kind === 'wait-for-data' && task.dataset ? [{ dataset: task.dataset, days: offsetOf(task.date), task }] : [],
    ),
  ];
}
