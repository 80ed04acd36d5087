import { cancelDagRuns, decideApproval, setPaused } from '../../api/dag-control.js';
import type { ProjectOptions } from '../../api/dags.js';
import { currentUser } from '../../api/user.js';
import { listed } from '../../rules/problems.js';
import { isRunId } from '../../runs/ids.js';
import { NOT_UPDATED, type RunDecision } from '../../runs/model.js';
import { renderRun } from '../render/run.js';
import type { Answer, Terminal } from '../terminal.js';

type Flags = ProjectOptions & { argument: string; second?: string; date?: string; reason?: string; all?: boolean };

export async function pause(flags: Flags, { progress }: Terminal): Promise<Answer> {
  await setPaused(flags.argument, true, { ...flags, progress });
  const text = `Paused ${flags.argument}. Its schedule will not fire, and runs that data starts stay queued. Runs under way go on.`;
  return { json: { dagId: flags.argument, paused: true }, text };
}

export async function resume(flags: Flags, { progress }: Terminal): Promise<Answer> {
  await setPaused(flags.argument, false, { ...flags, progress });
  const text = `Resumed ${flags.argument}. Scheduled runs that fell within the pause are not made up; \`rulewright backfill\` does that.`;
  return { json: { dagId: flags.argument, paused: false }, text };
}

export async function cancel(flags: Flags, { progress }: Terminal): Promise<Answer> {
  const cancelled = await cancelDagRuns(flags.argument, { ...flags, progress });
  return { json: { cancelled }, text: `Asked ${listed(cancelled, 5)} to stop. A worker stops any Spark job first.` };
}

export const approve = (flags: Flags, terminal: Terminal): Promise<Answer> => decide(true, flags, terminal);
export const reject = (flags: Flags, terminal: Terminal): Promise<Answer> => decide(false, flags, terminal);

async function decide(approved: boolean, flags: Flags, terminal: Terminal): Promise<Answer> {
  const { argument: dagId, second: task, reason } = flags;
  const { progress } = terminal;
  if (isRunId(flags.argument)) return decideRun({ approved, by: currentUser(), reason }, flags, terminal);
  const decided = await decideApproval(dagId, { task, approved, by: currentUser(), reason }, { ...flags, progress });
  const text = `${decided.runId}: ${decided.task} ${decided.outcome ? `was ${decided.outcome}` : 'has your decision, which takes effect once a worker is up'}.`;
  return { json: decided, text };
}

async function decideRun(decision: RunDecision, flags: Flags, terminal: Terminal): Promise<Answer> {
  const [{ decideHeldRun }, { logRetries }] = await Promise.all([
    import('../../api/held.js'),
    import('../worker-log.js'),
  ]);
  logRetries(terminal);
  const run = await decideHeldRun(flags.argument, decision, { ...flags, progress: terminal.progress });
  if (run.status === 'held') {
    return { json: run, text: `Run ${run.runId} has your decision, which takes effect once a worker is up.` };
  }
  const isAsAsked = decision.approved ? run.status === 'published' : run.errorCode === 'rejected';
  return {
    json: run,
    text: renderRun(run, []),
    failure: isAsAsked ? run.notUpdated && NOT_UPDATED : (run.errorCode ?? 'conflict'),
  };
}
