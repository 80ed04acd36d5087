import type { Dependencies } from '../src/runs/abandon.js';
import { signIn } from '../src/store/machines.js';
import { createWatchActivities, type WatchActivities } from './wait.js';

export interface WorkerDescription {
  host: string;
  store: string;
  startedAt: string;
  hasCodec: boolean;
  /** Those of its own task queue, the user's among them. */
  activities: string[];
}

/** What a worker serves on the queue of its own machine. */
export interface MachineActivities extends WatchActivities {
  rulewrightDescribeWorker(): Promise<WorkerDescription>;
}

export function createMachineActivities(dependencies: Dependencies, description: WorkerDescription): MachineActivities {
  return {
    ...createWatchActivities(dependencies),
    async rulewrightDescribeWorker() {
      // Whoever asks then looks for this in their own store.
      await signIn(dependencies.store);
      return description;
    },
  };
}
