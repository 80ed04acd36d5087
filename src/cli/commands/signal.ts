import { signalArrival } from '../../api/dag-requests.js';
import type { ProjectOptions } from '../../api/dags.js';
import { renderAnswer } from '../render/dags.js';
import type { Answer, Terminal } from '../terminal.js';

export default async function signal(
  flags: ProjectOptions & { argument: string; date: string; dataVersion?: string },
  { progress }: Terminal,
): Promise<Answer> {
  const { argument: dataset, date, dataVersion: version } = flags;
  const { isDeployed, ...answer } = await signalArrival({ dataset, date, version }, { ...flags, progress });
  const lines = answer.duplicate
    ? [
        `${dataset} for ${date} had arrived already, so nothing was started. If this is a correction, give a new --data-version.`,
      ]
    : [
        `Recorded ${dataset} for ${date}.`,
        renderAnswer(answer),
        answer.handled && !isDeployed && 'No deployed DAG waits for it. `rulewright deploy` deploys those in the file.',
      ];
  const message = lines.filter(Boolean).join('\n');
  return { json: { dataset, date, recorded: true, ...answer, message }, text: message };
}
