import type { UseQueryResult } from '@tanstack/react-query';
import { keepPreviousData } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { DagRunSummary } from '../../../api/dag-runs.js';
import type { DagView } from '../../../api/overview.js';
import { useView } from '../address.js';
import { duration, moment } from '../format.js';
import { Action } from '../parts/dialog.js';
import { Card, Page } from '../parts/layout.js';
import { Awaited, Failure, Prose } from '../parts/states.js';
import { Status, WorkflowLink, wordsOf } from '../parts/status.js';
import { Table } from '../parts/table.js';
import { LIVE_MS, url, useGet } from '../server.js';
import { Clear, Decide, StartActions, Timing } from './actions.js';
import { DateGrid } from './date-grid.js';
import { DagGraph } from './graph.js';

/** The dates up to `until`. Null gives the latest, and undefined asks for nothing yet. */
function useDag(dagId: string, until: string | null | undefined): UseQueryResult<DagView> {
  const path = url`/dags/${dagId}` + (until ? url`?until=${until}` : '');
  return useGet<DagView>(until === undefined ? undefined : path, {
    refetchInterval: LIVE_MS,
    placeholderData: keepPreviousData,
  });
}

export default function DagPage({ dagId }: { dagId: string }): ReactNode {
  const [view, change] = useView();

  const until = view.get('until');
  const wanted = view.get('date');
  const task = view.get('task');
  const query = useDag(dagId, until);
  const inView = query.data?.runs ?? [];
  const date = wanted ?? inView.at(-1)?.date;
  // A link may name a date that the grid has since moved past.
  const around = useDag(dagId, query.data && !inView.some((run) => run.date === date) ? date : undefined);
  const run = [...inView, ...(around.data?.runs ?? [])].find((each) => each.date === date);

  return (
    <Awaited query={query}>
      {(dag) => (
        <Page
          title={dagId}
          above={['Home', '/']}
          about={
            <>
              {dag.description && <span>{dag.description}</span>}
              <Timing dag={dag} />
            </>
          }
          actions={
            <>
              <Pause dag={dag} />
              <StartActions dag={dag} />
            </>
          }
        >
          <Card
            title={date ?? 'Tasks'}
            about={run ? <AboutRun run={run} /> : date && 'It has no run for this date.'}
            actions={run && <RunActions run={run} />}
          >
            {run?.error && <Failure error={new Error(run.error)} />}
            <DagGraph
              tasks={dag.tasks}
              run={run}
              chosen={task}
              choose={(name) => change({ task: name === task ? null : name })}
            />
            {run && <Tasks run={run} only={task} />}
          </Card>
          <Card
            title="Dates"
            actions={
              <>
                {dag.hasEarlier && (
                  <button type="button" onClick={() => change({ until: dag.runs[0]?.date ?? null }, true)}>
                    Earlier
                  </button>
                )}
                {dag.hasLater && (
                  <button type="button" onClick={() => change({ until: null }, true)}>
                    Latest
                  </button>
                )}
              </>
            }
          >
            <DateGrid dag={dag} chosen={date} until={until} />
          </Card>
        </Page>
      )}
    </Awaited>
  );
}

function Pause({ dag: { id, paused } }: { dag: DagView }): ReactNode {
  const verb = paused ? 'Resume' : 'Pause';
  return (
    <Action verb={verb} title={`${verb} ${id}`} path={url`/dags/${id}/pause`} body={() => ({ paused: !paused })}>
      <p>While it is paused its schedule does not fire, and those runs are not made up later. Runs under way go on.</p>
    </Action>
  );
}

function AboutRun({ run }: { run: DagRunSummary }): ReactNode {
  const { status, runId, reason, by, startedAt, params, actions = [] } = run;
  return (
    <>
      <Status state={status} />
      <code>{runId}</code>
      <span>
        {wordsOf(reason)}
        {by && `, by ${by}`}
        {startedAt && `, on ${moment(startedAt)}`}
      </span>
      {actions.map((taken, at) => (
        <span key={at} className="quiet">
          {taken.action === 'cancel' ? 'cancelled' : `${taken.tasks?.join(', ')} cleared`}
          {taken.by && ` by ${taken.by}`}, on {moment(taken.time)}
        </span>
      ))}
      {Object.keys(params).length > 0 && <code>{JSON.stringify(params)}</code>}
    </>
  );
}

function RunActions({ run: { dagId, date, endedAt, tasks, workflowId } }: { run: DagRunSummary }): ReactNode {
  return (
    <>
      <WorkflowLink id={workflowId} />
      {tasks.some(({ state }) => state === 'failed') && <Clear dagId={dagId} date={date} />}
      {endedAt === null && (
        <Action
          verb="Cancel run"
          look="danger"
          title={`Cancel ${dagId} for ${date}`}
          path={url`/dags/${dagId}/cancel`}
          body={() => ({ date })}
        >
          <p>Any Spark job is stopped. What its tasks have published already stays published.</p>
        </Action>
      )}
    </>
  );
}

function Tasks({ run: { dagId, date, tasks }, only }: { run: DagRunSummary; only: string | null }): ReactNode {
  return (
    <Table
      rows={tasks.filter(({ name }) => name === (only ?? name))}
      columns={[
        { title: 'Task', cell: ({ name }) => <strong>{name}</strong> },
        { title: 'State', cell: ({ state }) => <Status state={state} /> },
        { title: 'Tries', isNumber: true, cell: ({ tries }) => tries },
        { title: 'Took', isNumber: true, cell: ({ startedAt, endedAt }) => startedAt && duration(startedAt, endedAt) },
        {
          title: 'Detail',
          cell: ({ detail = '', ruleRuns = [] }) => (
            <>
              <Prose text={detail} />
              {ruleRuns.map(({ runId, rulesetVersion }) => (
                <div key={runId}>
                  <Link className="id" href={url`/runs/${runId}`}>
                    {runId}
                  </Link>{' '}
                  <span className="quiet">{rulesetVersion}</span>
                </div>
              ))}
            </>
          ),
        },
        {
          title: '',
          cell: ({ name: task, state, waitsFor }) => (
            <div className="row ends">
              {waitsFor === 'approval' && (
                <Decide what={`${task} for ${date}`} path={url`/dags/${dagId}/decision`} about={{ date, task }} />
              )}
              {state !== 'pending' && <Clear dagId={dagId} date={date} task={task} />}
            </div>
          ),
        },
      ]}
    />
  );
}
