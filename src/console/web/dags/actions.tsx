import type { ReactNode } from 'react';
import { useLocation } from 'wouter';
import type { Answered } from '../../../api/dag-requests.js';
import type { DagView } from '../../../api/overview.js';
import { parseExactly } from '../../../rules/document/exact.js';
import { counted } from '../../../rules/problems.js';
import { moment } from '../format.js';
import { Action, Field, Tick } from '../parts/dialog.js';
import { Notice } from '../parts/states.js';
import { url } from '../server.js';

export function Timing({ dag }: { dag: DagView }): ReactNode {
  const { schedule, timezone, datasets, anyOf, paused, nextRunAt } = dag;
  const awaited = anyOf.length > 0 ? [...datasets, `either ${anyOf.join(' or ')}`] : datasets;
  return (
    <>
      {schedule && (
        <span>
          <code>{schedule}</code> {timezone}
        </span>
      )}
      {!schedule && (awaited.length > 0 ? `When ${awaited.join(' and ')} arrive` : 'On request')}
      {nextRunAt && <span>next on {moment(nextRunAt)}</span>}
      {paused && <span className="badge warning">paused</span>}
    </>
  );
}

export function StartActions({ dag }: { dag: DagView }): ReactNode {
  const [, go] = useLocation();
  const show = (answer: Answered): ReactNode => {
    const [, date] = answer.started.at(-1)?.split('/') ?? [];
    if (!date || answer.skipped.length > 0) return <Outcome {...answer} />;
    go(url`/dags/${dag.id}?date=${date}`);
    return undefined;
  };
  return (
    <>
      <Action
        verb="Backfill"
        title={`Backfill ${dag.id}`}
        path={url`/dags/${dag.id}/backfill`}
        body={(form) => ({
          from: form.get('from'),
          to: form.get('to'),
          parallel: Number(form.get('parallel')),
          force: form.has('force'),
          inForce: form.has('inForce'),
          ...optionsIn(form, dag),
        })}
        onDone={show}
      >
        <div className="row">
          <Field label="From">
            <input type="date" name="from" required />
          </Field>
          <Field label="To">
            <input type="date" name="to" defaultValue={dag.today} required />
          </Field>
          <Field label="At once">
            <input type="number" name="parallel" defaultValue={1} min={1} max={1000} required />
          </Field>
        </div>
        <RunOptions dag={dag} />
        <Tick name="force" label="Also run the dates that are published already" />
        <Tick name="inForce" label="Use the rules that were in force on each date" />
      </Action>
      <Action
        verb="Trigger"
        look="primary"
        title={`Trigger ${dag.id}`}
        path={url`/dags/${dag.id}/trigger`}
        body={(form) => ({ date: form.get('date'), ...optionsIn(form, dag) })}
        onDone={show}
      >
        <Field label="Business date" hint="Its result replaces any that is published for that date.">
          <input type="date" name="date" defaultValue={dag.today} required />
        </Field>
        <RunOptions dag={dag} />
      </Action>
    </>
  );
}

function RunOptions({ dag }: { dag: DagView }): ReactNode {
  return (
    <>
      {Object.entries(dag.params).map(([name, usual]) => (
        <Field key={name} label={name}>
          <input name={`:${name}`} defaultValue={typeof usual === 'string' ? usual : JSON.stringify(usual)} />
        </Field>
      ))}
      {dag.tasks.some(({ kind }) => kind === 'wait-for-data') && <Tick name="dataReady" label="Do not wait for data" />}
    </>
  );
}

/** A value that is not of its default's kind goes as text, for the server to refuse by name. */
function optionsIn(form: FormData, { params }: DagView): object {
  const given = Object.entries(params).flatMap(([name, usual]) => {
    const text = String(form.get(`:${name}`));
    const value = typeof usual === 'string' ? text : parsedOr(text);
    return JSON.stringify(value) === JSON.stringify(usual) ? [] : [[name, value]];
  });
  return { params: Object.fromEntries(given), dataReady: form.has('dataReady') };
}

/** A number with more digits than JavaScript holds stays text, as it does on the command line. */
function parsedOr(text: string): unknown {
  try {
    return parseExactly(text);
  } catch {
    return text;
  }
}

function Outcome({ handled, hasWorker, started, skipped }: Answered): ReactNode {
  if (!handled && hasWorker) {
    return <Notice tone="warning">A worker is up, but has not answered yet. The request is kept.</Notice>;
  }
  if (!handled) return <Notice tone="warning">No worker has answered. The request is kept for the next one.</Notice>;
  return (
    <>
      <Notice tone="info">Started {counted(started.length, 'run')}.</Notice>
      {[...new Set(skipped.map(({ reason }) => reason))].map((reason) => (
        <p key={reason}>
          Passed over {skipped.flatMap((each) => (each.reason === reason ? [each.date] : [])).join(', ')}: {reason}.
        </p>
      ))}
    </>
  );
}

/** With no task, it clears those that have failed. */
export function Clear({ dagId, date, task }: { dagId: string; date: string; task?: string }): ReactNode {
  return (
    <Action<Answered>
      verb={task ? 'Clear' : 'Clear failed tasks'}
      title={`Clear ${task ?? 'the failed tasks'} for ${date}`}
      path={url`/dags/${dagId}/clear`}
      body={(form) => ({ date, tasks: task ? [task] : [], mark: form.get('mark') || undefined })}
      onDone={(answer) => !answer.handled && <Outcome {...answer} />}
    >
      <Field label="What to do" hint="Every task that comes after runs again.">
        <select name="mark">
          <option value="">Run again</option>
          <option value="success">Mark as a success</option>
          <option value="skipped">Mark as skipped</option>
        </select>
      </Field>
    </Action>
  );
}

export function Decide({ what, path, about }: { what: string; path: string; about?: object }): ReactNode {
  const isPending = ({ outcome, status }: { outcome?: string | null; status?: string }): boolean =>
    outcome === null || status === 'held';
  return (['Reject', 'Approve'] as const).map((verb) => (
    <Action<Parameters<typeof isPending>[0]>
      key={verb}
      verb={verb}
      look={verb === 'Approve' ? 'primary' : 'danger'}
      title={`${verb} ${what}`}
      path={path}
      body={(form) => ({ ...about, approved: verb === 'Approve', reason: form.get('reason') })}
      onDone={(answer) => isPending(answer) && <Notice tone="warning">It takes effect once a worker is up.</Notice>}
    >
      <Field label="Reason" hint="It goes on record with your name.">
        <input name="reason" maxLength={2000} />
      </Field>
    </Action>
  ));
}
