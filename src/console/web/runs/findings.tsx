import type { ReactNode } from 'react';
import type { RunDetails } from '../../../api/run-details.js';
import type { RunSummary } from '../../../api/runs.js';
import { counted } from '../../../rules/problems.js';
import { moment, number, shown } from '../format.js';
import { Card } from '../parts/layout.js';
import { Empty, Notice, ProblemText } from '../parts/states.js';
import { Status } from '../parts/status.js';
import { Table } from '../parts/table.js';

export function Verification({ summary, replays }: { summary: RunSummary; replays: RunDetails['replays'] }): ReactNode {
  const { rows, checks, guards, decision, problems } = summary;
  if (!rows) return <Empty title="It did not get that far" />;
  const line = (state: string, name: string, detail: ReactNode): ReactNode => (
    <li key={name}>
      <Status state={state} />
      <div className="grows">
        <strong>{name}</strong> <span className="quiet">{detail}</span>
      </div>
    </li>
  );
  return (
    <ul className="lines">
      {line('passed', 'Counts', 'Rows, firings and cascades agree with a fresh read of the result.')}
      {checks.map(({ name, failed, samples }) =>
        line(
          failed > 0 ? 'failed' : 'passed',
          `Check ${name}`,
          failed > 0 ? <Samples summary={`${counted(failed, 'row')} failed`} rows={samples} /> : 'True on every row.',
        ),
      )}
      {guards.map(({ name, outcome, message }) => line(outcome, `Guard ${name}`, message))}
      {decision &&
        line(
          decision.approved ? 'passed' : 'rejected',
          `${decision.approved ? 'Approved' : 'Rejected'} by ${decision.by}`,
          [moment(decision.time), decision.reason].filter(Boolean).join(': '),
        )}
      {replays.map(({ time, verdict }, at) =>
        line(verdict.identical ? 'identical' : 'different', `Replay ${at + 1}`, `${moment(time)}: ${verdict.summary}`),
      )}
      {problems
        .filter(({ severity }) => severity === 'warning')
        .slice(0, 20)
        .map((problem, at) => line('warning', `Warning ${at + 1}`, <ProblemText problem={problem} />))}
    </ul>
  );
}

function Samples({ summary, rows }: { summary: string; rows: Record<string, unknown>[] }): ReactNode {
  const columns = Object.keys(rows[0] ?? {}).map((title) => ({
    title,
    cell: (row: Record<string, unknown>) => shown(row[title]),
  }));
  return (
    <details>
      <summary>{summary}</summary>
      <Table rows={rows} columns={columns} />
    </details>
  );
}

export function Rejections({ rejections: { reasons, samples } }: RunSummary): ReactNode {
  if (reasons.length === 0) return null;
  return (
    <Card title="Rejected rows">
      <Table
        rows={reasons}
        columns={[
          { title: 'Cause', cell: ({ cause }) => <span className="badge bad">{cause}</span> },
          { title: 'Rule', cell: ({ rule }) => rule },
          { title: 'Why', cell: ({ message }) => message },
          { title: 'Rows', isNumber: true, cell: ({ count }) => number(count) },
        ]}
      />
      {samples.length > 0 && <Samples summary="Some of the rows" rows={samples} />}
    </Card>
  );
}

export function Reports({ reports }: RunSummary): ReactNode {
  const figure = (value: unknown): string => (typeof value === 'number' ? number(value) : shown(value));
  return reports.map(({ name, by, figures, rows, complete, unplaced }) => (
    <Card key={name} title={name} about="Report">
      <Table
        rows={rows}
        step={20}
        columns={[...by, ...figures].map((title, at) => ({
          title,
          isNumber: at >= by.length,
          cell: (row: Record<string, unknown>) => (at < by.length ? shown : figure)(row[title]),
        }))}
      />
      {!complete && <Notice tone="warning">There are more groups than a report holds.</Notice>}
      {unplaced > 0 && <Notice tone="warning">The group of {counted(unplaced, 'row')} could not be computed.</Notice>}
    </Card>
  ));
}
