import { dagStoreOf, optionalProject, type ProjectOptions } from '../../api/dags.js';
import { requireProject } from '../../dags/config/load.js';
import { mermaidOf } from '../../dags/mermaid.js';
import { RulewrightError, unknownName } from '../../errors.js';
import { listed } from '../../rules/problems.js';
import type { Answer } from '../terminal.js';

export default async function graph(flags: ProjectOptions & { argument?: string; date?: string }): Promise<Answer> {
  const dags = dagStoreOf(flags);
  const fileOrDeployment = (await optionalProject(flags)) ?? (await dags.deployment());
  const { dags: known } = fileOrDeployment ?? (await requireProject(flags.config));
  const ids = known.map(({ id }) => id);
  const dagId = flags.argument ?? (ids.length === 1 ? ids[0] : undefined);
  if (dagId === undefined) {
    throw new RulewrightError('usage', ids.length > 0 ? `Name one of the DAGs: ${listed(ids)}.` : 'There are no DAGs.');
  }
  const dag = known.find(({ id }) => id === dagId);
  if (!dag) throw unknownName('DAG', dagId, ids, '');
  const run = flags.date === undefined ? undefined : await dags.latest(dagId, flags.date);
  if (flags.date !== undefined && !run) {
    throw new RulewrightError('usage', `${dagId} has no run for ${flags.date}. Leave --date out.`);
  }
  const mermaid = run ? mermaidOf(await dags.definitionOf(run.start), run.state.tasks) : mermaidOf(dag);
  return { json: { dagId, mermaid }, text: mermaid };
}
