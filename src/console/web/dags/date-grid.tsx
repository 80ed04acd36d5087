import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { DagView } from '../../../api/overview.js';
import { Empty } from '../parts/states.js';
import { markOf, toneOf, wordsOf } from '../parts/status.js';
import { url } from '../server.js';

const MONTHS = new Intl.DateTimeFormat('en-GB', { month: 'short', timeZone: 'UTC' });

/** Dates across, tasks down, and each run as a whole on top. */
export function DateGrid({ dag, chosen, until }: { dag: DagView; chosen?: string; until?: string | null }): ReactNode {
  const { id, runs, tasks } = dag;
  if (runs.length === 0) {
    return <Empty title="It has not run yet">Each date that it runs for becomes a column here.</Empty>;
  }
  const square = (date: string, state: string, task?: string): ReactNode => {
    const label = `${task ?? 'The run'} on ${date}: ${wordsOf(state)}`;
    const href = url`/dags/${id}?date=${date}` + (task ? url`&task=${task}` : '') + (until ? url`&until=${until}` : '');
    return (
      <td key={date} className={date === chosen ? 'chosen' : undefined}>
        <Link className={`square ${toneOf(state)}`} href={href} aria-label={label} title={label}>
          {markOf(state)}
        </Link>
      </td>
    );
  };
  return (
    <div className="scrolls">
      <table className="date-grid">
        <thead>
          <tr>
            <td />
            {runs.map(({ date }, at) => (
              <th key={date} scope="col" aria-label={date} className={date === chosen ? 'chosen' : undefined}>
                <small>{date.slice(0, 7) !== runs[at - 1]?.date.slice(0, 7) && MONTHS.format(new Date(date))}</small>
                {Number(date.slice(8))}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          <tr className="whole">
            <th scope="row">Run</th>
            {runs.map(({ date, status }) => square(date, status))}
          </tr>
          {tasks.map(({ name }) => (
            <tr key={name}>
              <th scope="row">{name}</th>
              {runs.map((run) =>
                square(run.date, run.tasks.find((task) => task.name === name)?.state ?? 'absent', name),
              )}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
