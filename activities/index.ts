import type { Dependencies } from '../src/runs/abandon.js';
import { createDagActivities, type DagActivities } from './dag.js';
import { createReplayActivities, type ReplayActivities } from './replay.js';
import { createRunActivities, type RunActivities } from './run.js';
import { createSparkActivities, type SparkActivities } from './spark.js';
import { createWatchActivities, type WatchActivities } from './wait.js';

/** The names are prefixed because they share a worker with the user's own. Each is safe to repeat. */
export type Activities = RunActivities & WatchActivities & SparkActivities & ReplayActivities & DagActivities;

export function createActivities(dependencies: Dependencies): Activities {
  return {
    ...createRunActivities(dependencies),
    ...createWatchActivities(dependencies),
    ...createSparkActivities(dependencies),
    ...createReplayActivities(dependencies),
    ...createDagActivities(dependencies.store),
  };
}
