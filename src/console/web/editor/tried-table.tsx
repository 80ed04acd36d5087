import { type ReactNode, useState } from 'react';
import type { TriedRow } from '../../../api/drafts.js';
import { counted } from '../../../rules/problems.js';
import type { TextRow } from '../../../rulesets/drafts/model.js';
import { deltaOf } from '../explain/moves.js';
import { alignedWith } from '../format.js';

const DEFAULT_ROWS = 8;

export function linesChanged(earlier: readonly TriedRow[], results: readonly TriedRow[]): number[] {
  const told = (row: TriedRow | undefined): string => JSON.stringify(row?.output);
  return results.flatMap((row, line) => (line in earlier && told(earlier[line]) !== told(row) ? [line] : []));
}

/** One column of the tried rows. Those that the draft changes come first. */
export function TriedTable(props: {
  title: string | undefined;
  rows: TextRow[];
  /** Under the saved version, if there is a draft. */
  earlier: TriedRow[] | undefined;
  results: TriedRow[];
  changed: number[];
  written: string[];
  column: string | undefined;
  at: number;
  chooseRow: (line: number) => void;
  chooseColumn: (name: string) => void;
}): ReactNode {
  const { title, rows, earlier, results, changed, written, column = '', at, chooseRow, chooseColumn } = props;
  const [showsAll, setShowsAll] = useState(false);
  const ordered = [...new Set([...changed, ...rows.keys()])];
  const listed = ordered.filter((line, place) => showsAll || place < DEFAULT_ROWS || line === at);
  const show = alignedWith([...(earlier ?? []), ...results].map(({ output }) => output?.[column]));
  const valueIn = (row: TriedRow | undefined): string | undefined =>
    row && (row.output ? show(row.output[column]) : 'rejected');
  return (
    <>
      <div className="tried">
        <table aria-label="Tried rows">
          <thead>
            <tr>
              <th scope="col">{title}</th>
              {earlier && (
                <th scope="col" className="number">
                  Saved
                </th>
              )}
              <th scope="col" className="number">
                {written.length > 0 && (
                  <select
                    aria-label="Column to show"
                    value={column}
                    onChange={({ target }) => chooseColumn(target.value)}
                  >
                    {written.map((name) => (
                      <option key={name}>{name}</option>
                    ))}
                  </select>
                )}
              </th>
              {earlier && (
                <th scope="col" className="number">
                  Change
                </th>
              )}
            </tr>
          </thead>
          <tbody>
            {listed.map((line) => {
              const before = earlier?.[line];
              const after = results[line];
              const delta = deltaOf(before?.output?.[column], after?.output?.[column]);
              const otherwise = valueIn(before) === valueIn(after) ? 'elsewhere' : 'differs';
              return (
                <tr key={line} className={line === at ? 'chosen' : undefined}>
                  <td>
                    <button type="button" className="plain" aria-pressed={line === at} onClick={() => chooseRow(line)}>
                      {rows[line]?.[0] || `row ${line + 1}`}
                    </button>
                  </td>
                  {earlier && <td className="number quiet">{valueIn(before)}</td>}
                  <td className="number">{valueIn(after)}</td>
                  {earlier && (
                    <td className={`number ${(delta ?? 0) < 0 ? 'down' : 'up'}`}>
                      {changed.includes(line) && (delta ? show(delta, true) : otherwise)}
                    </td>
                  )}
                </tr>
              );
            })}
          </tbody>
        </table>
      </div>
      <div className="row">
        <small className="grows">
          {earlier?.length && results.length ? `The draft changes ${changed.length} of ` : ''}
          {counted(rows.length, 'sample row')}
        </small>
        {rows.length > DEFAULT_ROWS && (
          <button type="button" className="plain" onClick={() => setShowsAll(!showsAll)}>
            {showsAll ? 'Show fewer' : 'Show all'}
          </button>
        )}
      </div>
    </>
  );
}
