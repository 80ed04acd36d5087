import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { RunDetails } from '../../../api/run-details.js';
import type { RunSummary } from '../../../api/runs.js';
import type { ReplayVerdict } from '../../../runs/model.js';
import { Decide } from '../dags/actions.js';
import { duration, moment, number } from '../format.js';
import { Action } from '../parts/dialog.js';
import { Card, Facts, Page } from '../parts/layout.js';
import { Awaited, Empty, Failure, Notice } from '../parts/states.js';
import { markOf, Status, toneOf, WorkflowLink, wordsOf } from '../parts/status.js';
import { LIVE_MS, ServerError, url, useGet } from '../server.js';
import { Rejections, Reports, Verification } from './findings.js';
import { Firings } from './firings.js';

const STEP_TITLES = {
  validate: 'Validate',
  submit: 'Submit',
  wait: 'Spark job',
  verify: 'Verify',
  publish: 'Publish',
  record: 'Record',
};

export default function RunPage({ runId }: { runId: string }): ReactNode {
  const query = useGet<RunDetails>(url`/runs/${runId}`, {
    refetchInterval: ({ state: { data } }) => (data && (data.summary?.status ?? 'held') === 'held' ? LIVE_MS : false),
  });
  return <Awaited query={query}>{(run) => <Run run={run} />}</Awaited>;
}

function Run({ run }: { run: RunDetails }): ReactNode {
  const { runId, date, summary, startedAt, workflow, columns } = run;
  const hasRows = columns.length > 0 && summary?.rows;
  return (
    <Page
      title={`The run of ${date}`}
      above={['Runs', '/runs']}
      about={
        <>
          <Status state={isSkipped(summary) ? 'skipped' : (summary?.status ?? 'running')} />
          <code>{runId}</code>
          <span>{moment(startedAt)}</span>
        </>
      }
      actions={
        <>
          <WorkflowLink id={workflow.workflowId} />
          {hasRows && summary.status !== 'held' && <Replay runId={runId} />}
          {hasRows && (
            <Link className="button primary" href={url`/runs/${runId}/explain`}>
              Explain a row
            </Link>
          )}
        </>
      }
    >
      {summary && <Outcome summary={summary} />}
      <Card title="Steps">
        <Steps steps={run.steps} />
        {summary?.rows && (
          <Facts
            isLarge
            facts={[
              ['Rows in', number(summary.rows.input)],
              ['Rows out', number(summary.rows.output)],
              ['Rejected', number(summary.rows.rejected)],
              ['Time', summary.status !== 'held' && `${number(Math.round(summary.seconds))} s`],
              [
                'Cost',
                summary.cost ? (
                  dollars(summary.cost.estimatedDollars)
                ) : (
                  <span className="quiet">{run.runner === 'local' ? 'no bill' : 'not known'}</span>
                ),
              ],
            ]}
          />
        )}
      </Card>
      {summary?.rows && <Firings summary={summary} rows={summary.rows.output} />}
      {summary && <Rejections {...summary} />}
      {summary && <Reports {...summary} />}
      <div className="pair">
        <Card title="Verification">
          {summary ? <Verification summary={summary} replays={run.replays} /> : <Empty title="It follows the job" />}
        </Card>
        <Card title="What ran">
          <Settings run={run} />
        </Card>
      </div>
    </Page>
  );
}

function dollars(amount: number): string {
  return `$${amount < 1 ? amount.toPrecision(2) : amount.toFixed(2)}`;
}

function isSkipped(summary: RunSummary | null | undefined): boolean {
  return summary?.errorCode === 'no-new-input';
}

function Outcome({ summary }: { summary: RunSummary }): ReactNode {
  const { runId, date, status, error, problems, replacedBy, notUpdated } = summary;
  if (isSkipped(summary)) return <Notice tone="info">There was nothing to do. {error}</Notice>;
  if (notUpdated) return <Notice tone="warning">{notUpdated}</Notice>;
  if (status === 'failed') return <Failure error={new ServerError('', `Nothing was published. ${error}`, problems)} />;
  if (status === 'held') {
    return (
      <Notice tone="warning">
        <span>{error} Nothing is published until someone decides.</span>
        <span className="row">
          <Decide what={`the run of ${date}`} path={url`/runs/${runId}/decision`} />
        </span>
      </Notice>
    );
  }
  return (
    replacedBy && (
      <Notice tone="info">
        <span>
          Readers never saw this result: <Link href={url`/runs/${replacedBy}`}>a later run</Link> published first.
        </span>
      </Notice>
    )
  );
}

function Steps({ steps }: Pick<RunDetails, 'steps'>): ReactNode {
  if (steps.length === 0) {
    return <Empty title="Its steps are not known">Temporal did not give this run’s history.</Empty>;
  }
  return (
    <ol className="steps">
      {steps.map(({ step, state, startedAt, endedAt }, at) => (
        <li key={at}>
          <span className={`square ${toneOf(state)}`} role="img" aria-label={wordsOf(state)}>
            {markOf(state)}
          </span>
          <strong>{STEP_TITLES[step]}</strong>
          <span className="quiet">{startedAt && duration(startedAt, endedAt)}</span>
        </li>
      ))}
    </ol>
  );
}

function Settings({
  run: { version, summary, rules, dagRun, input, output, params = {}, runner },
}: {
  run: RunDetails;
}): ReactNode {
  const [dagId = '', date = ''] = dagRun?.runId.split('/') ?? [];
  const billed = Object.entries(summary?.cost?.billed ?? {}).map(([unit, amount]) => `${number(amount)} ${unit}`);
  const perMillion = summary?.cost?.dollarsPerMillionRows;
  return (
    <Facts
      facts={[
        [
          'Rules',
          version ? (
            <Link key="version" href={url`/rules/${version.name}/versions?version=${version.number}`}>
              {version.name}@{version.number}
            </Link>
          ) : (
            [summary?.rulesetVersion, rules].filter(Boolean).join(', from ')
          ),
        ],
        [
          'Task',
          dagRun && (
            <Link href={url`/dags/${dagId}?date=${date}&task=${dagRun.task}`}>
              {dagId} · {dagRun.task}
            </Link>
          ),
        ],
        ['Parameters', Object.keys(params).length > 0 && <code>{JSON.stringify(params)}</code>],
        ['Input', input],
        ['Output', output],
        ['Rejected rows', summary?.rejected],
        ['Runner', runner],
        ['Billed', billed.join(', ')],
        ['For a million rows', typeof perMillion === 'number' && `${dollars(perMillion)}, estimated`],
      ]}
    />
  );
}

function Replay({ runId }: { runId: string }): ReactNode {
  return (
    <Action<ReplayVerdict>
      verb="Replay"
      title="Replay this run"
      path={url`/runs/${runId}/replay`}
      body={() => ({})}
      doing="Replaying. It goes on if you close this"
      onDone={({ identical, summary }) => <Notice tone={identical ? 'good' : 'warning'}>{summary}</Notice>}
    >
      <p>The stored rules are applied to the same input again, and every row is compared. Nothing is published.</p>
    </Action>
  );
}
