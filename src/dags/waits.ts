import type { Dag, TaskOfKind } from './model.js';
import { offsetOf } from './template.js';

export interface Awaited {
  dataset: string;
  /** From the run's date to the dataset's. */
  days: number;
  /** Absent for a dataset that triggers the DAG. */
  task?: TaskOfKind<'wait-for-data'>;
}

export function triggersOf({ trigger }: Dag): string[] {
  return [...new Set([...(trigger?.datasets ?? []), ...(trigger?.anyOf ?? [])])];
}

/** What a DAG's trigger still waits for, in words. Empty once it is met. */
export function missingForTrigger({ trigger }: Dag, hasArrived: (dataset: string) => boolean): string {
  const { datasets = [], anyOf = [] } = trigger ?? {};
  const choice = anyOf.length === 0 || anyOf.some(hasArrived) ? [] : [anyOf.join(' or ')];
  return [...datasets.filter((dataset) => !hasArrived(dataset)), ...choice].join(', ');
}

/** The datasets that any of these DAGs waits for or publishes. */
export function datasetsOf(dags: readonly Dag[]): string[] {
  const names = dags.flatMap((dag) => [
    ...datasetsAwaited(dag).map(({ dataset }) => dataset),
    ...dag.tasks.flatMap(({ publishes }) => publishes ?? []),
  ]);
  return [...new Set(names)];
}

export function datasetsAwaited(dag: Dag): Awaited[] {
  return [
    ...triggersOf(dag).map((dataset) => ({ dataset, days: 0 })),
    ...dag.tasks.flatMap((task) =>
      task.kind === 'wait-for-data' && task.dataset ? [{ dataset: task.dataset, days: offsetOf(task.date), task }] : [],
    ),
  ];
}
