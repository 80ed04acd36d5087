import { keepPreviousData } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { ListedRun } from '../../../api/list-runs.js';
import { useView } from '../address.js';
import { moment, number } from '../format.js';
import { Page } from '../parts/layout.js';
import { Awaited, Empty } from '../parts/states.js';
import { Status } from '../parts/status.js';
import { Table } from '../parts/table.js';
import { url, useGet } from '../server.js';

const DEFAULT_RUNS = 200;
const MAX_RUNS = 5000;

export function RunList({ runs }: { runs: ListedRun[] }): ReactNode {
  if (runs.length === 0) {
    return (
      <Empty title="No runs yet">
        Trigger a DAG, or start one with <code>rulewright run</code>.
      </Empty>
    );
  }
  return (
    <Table
      rows={runs}
      columns={[
        {
          title: 'Run',
          cell: ({ runId }) => (
            <Link className="id" href={url`/runs/${runId}`}>
              {runId}
            </Link>
          ),
        },
        { title: 'State', cell: ({ status }) => <Status state={status} /> },
        { title: 'Date', cell: ({ date }) => date },
        { title: 'Rules', cell: ({ rulesetVersion, ruleset }) => rulesetVersion ?? ruleset.replace(/^.*\//, '') },
        { title: 'Rows', isNumber: true, cell: ({ rows }) => rows && number(rows.output) },
        { title: 'Rejected', isNumber: true, cell: ({ rows }) => rows && number(rows.rejected) },
        { title: 'Started', cell: ({ startedAt }) => <span className="quiet">{moment(startedAt)}</span> },
      ]}
    />
  );
}

export function RunsPage(): ReactNode {
  const [view, change] = useView();
  const words = view.get('find') ?? '';
  const limit = view.has('all') ? MAX_RUNS : DEFAULT_RUNS;
  const query = useGet<ListedRun[]>(url`/runs?limit=${limit}`, {
    refetchInterval: 10_000,
    placeholderData: keepPreviousData,
  });
  const fits = ({ runId, status, date, rulesetVersion }: ListedRun): boolean =>
    words
      .toLowerCase()
      .split(' ')
      .every((word) => [runId, status, date, rulesetVersion].join(' ').toLowerCase().includes(word));
  return (
    <Page
      title="Runs"
      actions={
        <input
          type="search"
          aria-label="Find runs"
          placeholder="Date, state, rules or id"
          value={words}
          onChange={({ target }) => change({ find: target.value || null })}
        />
      }
    >
      <Awaited query={query}>
        {(runs) => (
          <section className="card">
            {runs.length > 0 && !runs.some(fits) ? <Empty title="No run fits" /> : <RunList runs={runs.filter(fits)} />}
            {runs.length === limit && (
              <p className="row quiet">
                Only the latest {number(limit)} are searched.
                {limit < MAX_RUNS && (
                  <button type="button" onClick={() => change({ all: '' })}>
                    Go further back
                  </button>
                )}
              </p>
            )}
          </section>
        )}
      </Awaited>
    </Page>
  );
}
