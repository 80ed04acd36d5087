import { requestRuns } from '../../api/dag-requests.js';
import { type DagRunSummary, latestRun } from '../../api/dag-runs.js';
import { dagStoreOf, type ProjectOptions, requireDeployed } from '../../api/dags.js';
import { currentUser } from '../../api/user.js';
import type { BackfillRequest, ClearRequest, TriggerRequest } from '../../dags/messages.js';
import { RulewrightError } from '../../errors.js';
import { renderAnswer, renderDagRun } from '../render/dags.js';
import { paragraphs, programName, table } from '../render/text.js';
import type { Answer, Terminal } from '../terminal.js';
import { logRetries } from '../worker-log.js';

type Flags = ProjectOptions & { argument: string; wait?: boolean };

export function trigger(flags: Flags & TriggerRequest, terminal: Terminal): Promise<Answer> {
  const { argument: dagId, date, params, dataReady, inForce } = flags;
  return carryOut({ type: 'trigger', dagId, date, params, dataReady, inForce }, flags, terminal);
}

export function backfill(flags: Flags & BackfillRequest, terminal: Terminal): Promise<Answer> {
  const { argument: dagId, from, to, parallel, force, params, dataReady, inForce } = flags;
  return carryOut({ type: 'backfill', dagId, from, to, parallel, force, params, dataReady, inForce }, flags, terminal);
}

export async function clear(
  flags: Flags & Partial<ClearRequest> & { second: string[] },
  terminal: Terminal,
): Promise<Answer> {
  const { argument: dagId, second: tasks, mark } = flags;
  const dags = dagStoreOf(flags);
  await requireDeployed(dags, dagId);
  const date = flags.date ?? (await latestRun(dags, dagId))?.start.date;
  if (date === undefined) {
    throw new RulewrightError('usage', `${dagId} has no run to clear. Start one with \`rulewright trigger\`.`);
  }
  return carryOut({ type: 'clear', dagId, date, tasks, mark }, flags, terminal);
}

async function carryOut(request: Parameters<typeof requestRuns>[0], flags: Flags, terminal: Terminal): Promise<Answer> {
  const said = new Map<string, string>();
  const onChange = ({ runId, tasks }: DagRunSummary): void => {
    for (const { name, state, detail } of tasks) {
      const line = `${runId}: ${name} ${state === 'waiting' ? detail : state}`;
      if (state !== 'pending' && said.get(`${runId}/${name}`) !== line) terminal.progress(line);
      said.set(`${runId}/${name}`, line);
    }
  };
  logRetries(terminal);
  const answer = await requestRuns(
    { ...request, by: currentUser() },
    {
      ...flags,
      progress: terminal.progress,
      onChange,
      signal: terminal.interruption('Leaving.'),
    },
  );
  const { runs, started, woken } = answer;
  const date = [...started, ...woken][0]?.split('/')[1];
  const text = paragraphs(
    runs.length !== 1 || answer.skipped.length > 0 ? renderAnswer(answer) : undefined,
    runs.length > 1
      ? table(runs.map(({ runId, status, error }) => [runId, status, error ?? '']))
      : runs[0] && renderDagRun(runs[0]),
    runs.length === 0 && date && `To follow it: ${programName()} status ${request.dagId} --date ${date} --watch`,
  );
  return { json: answer, text, failure: runs.some(({ status }) => status !== 'success') ? 'tasks' : null };
}
