import type { WorkflowBundle } from '@temporalio/worker';
import { functionsIn, type Project } from '../../dags/config/load.js';
import { bundleWith } from './bundle.js';
import { dataConverterOf } from './data-converter.js';

/** The user's activities and workflows, for our workers to serve beside ours. */
export interface OwnCode {
  activities: object;
  bundle: WorkflowBundle | undefined;
}

export async function ownCodeOf(project: Project | undefined): Promise<OwnCode> {
  const { activities, workflows, dataConverter } = project ?? {};
  return {
    activities: activities === undefined ? {} : await functionsIn(activities),
    bundle: workflows === undefined ? undefined : await bundleWith(workflows, await dataConverterOf(dataConverter)),
  };
}
