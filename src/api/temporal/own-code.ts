import type { WorkflowBundle } from '@temporalio/worker';
import { importModule, type Project } from '../../dags/config/load.js';
import { bundleWith } from './bundle.js';

/** The user's activities and workflows, for our workers to serve beside ours. */
export interface OwnCode {
  activities: object;
  bundle: WorkflowBundle | undefined;
}

export async function ownCodeOf(project: Pick<Project, 'activities' | 'workflows'> | undefined): Promise<OwnCode> {
  const { activities, workflows } = project ?? {};
  const exported = activities === undefined ? [] : Object.entries(await importModule(activities));
  return {
    activities: Object.fromEntries(exported.filter(([, value]) => typeof value === 'function')),
    bundle: workflows === undefined ? undefined : await bundleWith(workflows),
  };
}
