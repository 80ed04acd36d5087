import { dagStoreOf, type ProjectOptions } from '../../api/dags.js';
import type { DeployOptions } from '../../api/deploy.js';
import { deployChecked } from '../../api/deploy-dags.js';
import { withTemporal } from '../../api/temporal/connection.js';
import { requireProject } from '../../dags/config/load.js';
import { renderChanges } from '../render/dags.js';
import { renderProblems } from '../render/problems.js';
import { paragraphs } from '../render/text.js';
import type { Answer, Terminal } from '../terminal.js';

export default async function deploy(flags: ProjectOptions & DeployOptions, { progress }: Terminal): Promise<Answer> {
  const { dryRun = false } = flags;
  const project = await requireProject(flags.config);
  return withTemporal(dagStoreOf(flags).store, { ...flags, progress }, async (temporal) => {
    const { changes, problems } = await deployChecked(temporal, project, { ...flags, progress });
    const { uiUrl, namespace, connectionOptions } = temporal;
    const done = uiUrl
      ? 'Deployed to the embedded server. Its schedules fire only while `rulewright dev` or `rulewright worker` is up.'
      : `Deployed to namespace ${namespace} at ${connectionOptions.address}.`;
    const text = paragraphs(
      renderProblems(problems),
      renderChanges(changes),
      dryRun ? 'This was a dry run. Nothing has changed.' : done,
    );
    return { json: { dryRun, changes, problems }, text };
  });
}
