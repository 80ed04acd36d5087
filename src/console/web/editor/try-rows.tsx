import { keepPreviousData, type UseQueryResult, useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import type { Sample } from '../../../api/bases.js';
import type { TriedRow } from '../../../api/drafts.js';
import type { TextRow } from '../../../drafts/model.js';
import { deltaOf } from '../explain/moves.js';
import { Rejected, Waterfall } from '../explain/waterfall.js';
import { shown, signed } from '../format.js';
import { Field } from '../parts/dialog.js';
import { Failure, Loading, Notice } from '../parts/states.js';
import { call, ONCE, url } from '../server.js';
import { useSettled } from './use-draft.js';
import { AS_SAVED, type Workbench } from './workbench.js';

interface Tried {
  written: string[];
  rows: TriedRow[];
  seconds: number;
}

function useTry(
  { version, request }: Workbench,
  revision: string,
  rows: TextRow[],
  enabled: boolean,
): UseQueryResult<Tried> {
  const draft = revision === AS_SAVED ? { ...request.draft, files: [] } : request.draft;
  return useQuery({
    ...ONCE,
    queryKey: ['try', version.name, version.number, revision, request.setting, rows],
    async queryFn({ signal }) {
      const began = performance.now();
      const tried = await call<Tried>(url`/rules/${version.name}/try`, { ...request, draft, rows }, signal);
      return { ...tried, seconds: (performance.now() - began) / 1000 };
    },
    enabled: enabled && rows.length > 0,
    placeholderData: keepPreviousData,
  });
}

/** The sample rows under the saved version and under the draft, tried again at each pause in typing. */
export function TryRows({ bench, sample }: { bench: Workbench; sample: Sample }): ReactNode {
  const { columns } = sample.setting;
  const [rows, setRows] = useState(sample.rows);
  const [[at, setAt], [wanted, setColumn]] = [useState(0), useState('')];
  const settled = useSettled(rows);
  const tried = useTry(bench, bench.revision, settled, bench.isSound);
  const saved = useTry(bench, AS_SAVED, settled, true);
  const isFresh = bench.isSound && settled === rows && !tried.isPlaceholderData;
  const { written = [], rows: results = [], seconds } = tried.data ?? {};
  const column = written.includes(wanted) ? wanted : written[0];
  const [row, result] = [rows[at], results[at]];
  const hasDraft = bench.revision !== AS_SAVED;
  const addRow = (): void => {
    setRows([...rows, row ?? columns.map(() => null)]);
    setAt(rows.length);
  };
  const isKept = bench.files.some(({ name, text }) => name === result?.test.name && text === result.test.text);
  return (
    <>
      {sample.note && <Notice tone="info">{sample.note}</Notice>}
      {tried.error && <Failure error={tried.error} retry={() => tried.refetch()} />}
      <div className={isFresh ? undefined : 'stale'} aria-busy={!isFresh}>
        <table className="tried" aria-label="Tried rows">
          <thead>
            <tr>
              <th scope="col">{columns[0]?.name}</th>
              {hasDraft && (
                <th scope="col" className="number">
                  Saved
                </th>
              )}
              <th scope="col" className="number">
                {written.length > 0 && (
                  <select aria-label="Column to show" value={column} onChange={({ target }) => setColumn(target.value)}>
                    {written.map((name) => (
                      <option key={name}>{name}</option>
                    ))}
                  </select>
                )}
              </th>
              {hasDraft && (
                <th scope="col" className="number">
                  Change
                </th>
              )}
            </tr>
          </thead>
          <tbody>
            {rows.map(([title], line) => {
              const [before, after] = [saved.isPlaceholderData ? undefined : saved.data?.rows[line], results[line]].map(
                (each) => each && (each.output ? shown(each.output[column ?? '']) : 'rejected'),
              );
              const delta = deltaOf(
                saved.data?.rows[line]?.output?.[column ?? ''],
                results[line]?.output?.[column ?? ''],
              );
              return (
                <tr key={line} className={line === at ? 'chosen' : undefined}>
                  <td>
                    <button type="button" className="plain" aria-pressed={line === at} onClick={() => setAt(line)}>
                      {title || `row ${line + 1}`}
                    </button>
                  </td>
                  {hasDraft && <td className="number quiet">{before}</td>}
                  <td className="number">{after}</td>
                  {hasDraft && (
                    <td className={`number ${(delta ?? 0) < 0 ? 'down' : 'up'}`}>
                      {before && after && before !== after && (delta ? signed(delta) : 'differs')}
                    </td>
                  )}
                </tr>
              );
            })}
          </tbody>
        </table>
      </div>
      <div className="row">
        <span className="grows quiet">
          {tried.isFetching ? (
            <Loading>{tried.data ? 'Trying' : 'Starting Spark'}</Loading>
          ) : bench.check.data?.errors ? (
            'Fix the errors to try it again.'
          ) : (
            seconds !== undefined && `Tried on Spark in ${seconds.toFixed(1)} s`
          )}
        </span>
        <button type="button" onClick={addRow}>
          Add a row
        </button>
        {bench.change && result && (
          <button type="button" disabled={!isFresh || isKept} onClick={() => bench.change?.(result.test)}>
            {isKept ? 'Kept as a test' : 'Keep as a test'}
          </button>
        )}
      </div>
      {row && (
        <details key={rows.length} open={at >= sample.rows.length}>
          <summary>Change this row’s input</summary>
          <div className="inputs">
            {columns.map(({ name, type }, place) => (
              <Field key={name} label={name}>
                <input
                  title={type}
                  placeholder="null"
                  value={row[place] ?? ''}
                  onChange={({ target }) => setRows(rows.with(at, row.with(place, target.value || null)))}
                />
              </Field>
            ))}
          </div>
        </details>
      )}
      {result && (
        <div className={isFresh ? 'stack' : 'stack stale'}>
          {result.rejection && <Rejected rejection={result.rejection} />}
          {result.failedChecks.length > 0 && (
            <Notice tone="warning">
              This row fails {result.failedChecks.join(', ')}, so a run with it would not be published.
            </Notice>
          )}
          <Waterfall steps={result.steps} column={column} isBrief />
        </div>
      )}
    </>
  );
}
