import { createDagActivities, type DagActivities } from './dag.js';
import { createRunActivities, type Dependencies, type RunActivities } from './run.js';

/** The names are prefixed because they share a worker with the user's own. Each is safe to repeat. */
export type Activities = RunActivities & DagActivities;

export function createActivities(dependencies: Dependencies): Activities {
  return { ...createRunActivities(dependencies), ...createDagActivities(dependencies.store) };
}
