import { absentFiles, dagStoreOf, type ProjectOptions } from '../../api/dags.js';
import { type DeployOptions, deployProject } from '../../api/deploy.js';
import { seedRulesets } from '../../api/rulesets.js';
import { withTemporal } from '../../api/temporal/connection.js';
import { requireProject } from '../../dags/config/load.js';
import { renderChanges } from '../render/dags.js';
import { renderProblems } from '../render/problems.js';
import { paragraphs } from '../render/text.js';
import type { Answer, Terminal } from '../terminal.js';

export default async function deploy(flags: ProjectOptions & DeployOptions, { progress }: Terminal): Promise<Answer> {
  const { dryRun = false } = flags;
  const project = await requireProject(flags.config);
  const dags = dagStoreOf(flags);
  const problems = await absentFiles(project);
  if (!dryRun) await seedRulesets(project, { store: flags.store, progress });
  return withTemporal(dags.store, progress, async (temporal) => {
    const changes = await deployProject(temporal, dags, project, flags);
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
