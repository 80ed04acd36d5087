import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Overview, Wait } from '../../../api/overview.js';
import { Card, Page } from '../parts/layout.js';
import { Awaited, Empty, Notice } from '../parts/states.js';
import { RunList } from '../runs/run-list.js';
import { LIVE_MS, url, useGet } from '../server.js';
import { Decide, StartActions, Timing } from './actions.js';
import { DateGrid } from './date-grid.js';

const LATEST_RUNS = 8;
const NEEDS = { data: 'data', approval: 'approval', decision: 'decision', past: 'earlier date', pool: 'pool' };

export function Home(): ReactNode {
  const query = useGet<Overview>('/overview', { refetchInterval: LIVE_MS });
  return (
    <Page title="Home">
      <Awaited query={query}>
        {(overview) => (
          <>
            {overview.hasWorker === false && (
              <Notice tone="warning">
                <span>
                  No worker is up, so nothing will run. Start one with <code>rulewright worker</code>.
                </span>
              </Notice>
            )}
            <Waiting {...overview} />
            {overview.dags.map((dag) => (
              <Card
                key={dag.id}
                title={dag.id}
                href={url`/dags/${dag.id}`}
                about={<Timing dag={dag} />}
                actions={<StartActions dag={dag} />}
              >
                <DateGrid dag={dag} />
              </Card>
            ))}
            {overview.dags.length === 0 && (
              <Card title="DAGs">
                <Empty title="No DAG is deployed">
                  Describe one in <code>rulewright.config.yaml</code>. Then <code>rulewright dev</code> or{' '}
                  <code>rulewright deploy</code> brings it here.
                </Empty>
              </Card>
            )}
            <Card title="Latest runs" actions={overview.runs.length > 0 && <Link href="/runs">All runs</Link>}>
              <RunList runs={overview.runs.slice(0, LATEST_RUNS)} />
            </Card>
          </>
        )}
      </Awaited>
    </Page>
  );
}

function Waiting({ waits, runs }: Overview): ReactNode {
  const held = runs.filter(({ runId, status }) => status === 'held' && !waits.some(({ heldRun }) => heldRun === runId));
  if (waits.length + held.length === 0) return null;
  return (
    <Card title="Waiting">
      <ul className="lines">
        {waits.map((wait) => (
          <WaitLine key={[wait.dagId, wait.date, wait.task].join()} {...wait} />
        ))}
        {held.map(({ runId, date, rulesetVersion }) => (
          <li key={runId}>
            <span className="badge warning">decision</span>
            <span className="grows">
              A guard holds {rulesetVersion} for {date}
            </span>
            <Review runId={runId} />
          </li>
        ))}
      </ul>
    </Card>
  );
}

function WaitLine({ waitsFor, dagId, date, task, detail, heldRun }: Wait): ReactNode {
  return (
    <li>
      <span className="badge warning">{NEEDS[waitsFor]}</span>
      <span className="grows">
        <Link href={url`/dags/${dagId}?date=${date}&task=${task}`}>
          {dagId} · {date} · {task}
        </Link>{' '}
        <span className="quiet">{detail}</span>
      </span>
      {waitsFor === 'approval' && (
        <Decide what={`${task} for ${date}`} path={url`/dags/${dagId}/decision`} about={{ date, task }} />
      )}
      {heldRun && <Review runId={heldRun} />}
    </li>
  );
}

function Review({ runId }: { runId: string }): ReactNode {
  return (
    <Link className="button" href={url`/runs/${runId}`}>
      Review
    </Link>
  );
}
