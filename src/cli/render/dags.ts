import type { Answered } from '../../api/dag-requests.js';
import type { DagRunSummary } from '../../api/dag-runs.js';
import type { ListedDag } from '../../api/dags.js';
import type { DagChange } from '../../api/deploy.js';
import { lateReply } from '../../dags/messages.js';
import type { Action } from '../../dags/scheduler/actions.js';
import { wallClock } from '../../rules/clock.js';
import { counted, listed } from '../../rules/problems.js';
import { roughDuration } from '../../rules/time.js';
import { cutShort, paragraphs, programName, table } from './text.js';

const MAX_DETAIL_CHARS = 100;

const REASONS: Record<DagRunSummary['reason'], string> = {
  schedule: 'on schedule',
  data: 'its data arrived',
  'late-data': 'its data arrived late',
  'new-version': 'a new version of its data arrived',
  manual: 'triggered by hand',
  backfill: 'part of a backfill',
  clear: 'tasks were cleared',
};

const DEPLOYED: Record<ListedDag['deployed'], string> = {
  current: 'yes',
  changed: 'an older form',
  no: 'no',
  'not-in-file': 'yes, not in the file',
};

export function renderDagRun(run: DagRunSummary): string {
  const rows = run.tasks.map(({ name, state, tries, startedAt, endedAt, detail = '', ruleRuns = [] }) => {
    const runs = ruleRuns.length === 1 ? ` (run ${ruleRuns[0]?.runId})` : '';
    const shown = cutShort(detail, MAX_DETAIL_CHARS);
    return [
      name,
      state,
      tries > 0 ? String(tries) : '',
      startedAt && endedAt ? roughDuration(Date.parse(endedAt) - Date.parse(startedAt)) : '',
      shown + runs,
    ];
  });
  const failures = run.tasks.flatMap(({ name, state, detail = '' }) =>
    state === 'failed' && detail.length > MAX_DETAIL_CHARS ? [`${name}: ${detail}`] : [],
  );
  const hasFailedTask = run.tasks.some(({ state }) => state === 'failed');
  return paragraphs(
    `${run.runId}: ${run.status} (${REASONS[run.reason]})`,
    table([['Task', 'State', 'Tries', 'Time', ''], ...rows], [2, 3]),
    ...failures.slice(0, 5),
    run.error?.startsWith('It') && run.error,
    (run.actions ?? []).map(renderAction).join('\n'),
    ...run.hooks.map(({ event, error }) => error !== null && `A ${event} hook could not be delivered: ${error}`),
    run.status === 'failed' &&
      hasFailedTask &&
      `To rerun what failed: ${programName()} clear ${run.dagId} --date ${run.date}`,
  );
}

function renderAction({ action, by, time, tasks = [], mark }: Action): string {
  const done = { deploy: 'Deployed', remove: 'Removed', pause: 'Paused', resume: 'Resumed', cancel: 'Cancelled' };
  const what = action !== 'clear' ? done[action] : `${listed(tasks, 5)} ${mark ? `marked as ${mark}` : 'cleared'}`;
  return `${what} by ${by ?? 'someone unnamed'} at ${time}.`;
}

export function renderDags(dags: readonly ListedDag[]): string {
  if (dags.length === 0) return 'There are no DAGs.';
  const rows = dags.map((dag) => [
    dag.id,
    whatStarts(dag),
    String(dag.tasks.length),
    DEPLOYED[dag.deployed],
    nextRunOf(dag),
    dag.latestRun ? `${dag.latestRun.date} ${dag.latestRun.status}` : '',
  ]);
  return paragraphs(
    table([['DAG', 'Runs', 'Tasks', 'Deployed', 'Next', 'Latest'], ...rows], [2]),
    ...dags.map(({ id, paused, actions }) => {
      const pause = actions.findLast(({ action }) => action === 'pause');
      return paused && pause !== undefined && `${id}: ${renderAction(pause)}`;
    }),
    ...dags.map(
      ({ id, missed }) =>
        missed > 0 &&
        `${id} missed ${counted(missed, 'run')} while Temporal was down. \`rulewright backfill\` makes up for them.`,
    ),
  );
}

function whatStarts({ schedule, timezone, datasets, anyOf, startDate, endDate }: ListedDag): string {
  const awaited = anyOf.length > 0 ? [...datasets, `either ${anyOf.join(' or ')}`] : datasets;
  const withoutSchedule = awaited.length > 0 ? `on ${awaited.join(' + ')}` : 'by hand';
  const cause = schedule ? `${schedule} ${timezone}` : withoutSchedule;
  return [cause, startDate && `from ${startDate}`, endDate && `until ${endDate}`].filter(Boolean).join(' ');
}

function nextRunOf({ paused, timezone, nextRunAt }: ListedDag): string {
  if (paused) return 'paused';
  return nextRunAt ? wallClock(timezone, nextRunAt).replace('T', ' ') : '';
}

export function renderChanges(changes: readonly DagChange[]): string {
  if (changes.length === 0) return 'There are no DAGs.';
  const rows = changes.map(({ dagId, definition, schedule }) => [dagId, definition, schedule ?? 'none']);
  return paragraphs(
    table([['DAG', 'Definition', 'Schedule'], ...rows]),
    changes.some(({ definition }) => definition === 'kept') &&
      'The DAGs that are kept are no longer in the file, but still run. --prune removes them.',
  );
}

export function renderAnswer({ handled, hasWorker, taskQueue, started, woken, skipped }: Answered): string {
  if (!handled && hasWorker) return lateReply(taskQueue);
  if (!handled) {
    return `Nothing will run yet: no worker serves task queue ${taskQueue}. It goes ahead once \`rulewright dev\` or \`rulewright worker\` is up.`;
  }
  const groups = new Map<string, string[]>();
  for (const { dagId, date, reason } of skipped) {
    groups.set(`${dagId}\n${reason}`, [...(groups.get(`${dagId}\n${reason}`) ?? []), date]);
  }
  const passedOver = [...groups].map(
    ([key, dates]) => `Did not start ${key.replace('\n', ` for ${listed(dates, 5)}: `)}.`,
  );
  return [
    started.length > 0 && `Started ${listed(started, 5)}.`,
    woken.length > 0 && `Woke ${listed(woken, 5)}.`,
    ...passedOver,
  ]
    .filter(Boolean)
    .join('\n');
}
