import { keepPreviousData, type UseQueryResult, useQuery } from '@tanstack/react-query';
import { type ReactNode, useEffect, useState } from 'react';
import type { Sample } from '../../../api/bases.js';
import type { TriedRow } from '../../../api/drafts.js';
import type { TextRow } from '../../../rulesets/drafts/model.js';
import { Rejected, Waterfall } from '../explain/waterfall.js';
import { Field } from '../parts/dialog.js';
import { Failure, Loading, Notice } from '../parts/states.js';
import { call, ONCE, ServerError, url } from '../server.js';
import { linesChanged, TriedTable } from './tried-table.js';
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
    gcTime: 10_000,
  });
}

/** The sample rows under the saved version and under the draft, tried again at each pause in typing. */
export function TryRows({ bench, sample }: { bench: Workbench; sample: Sample }): ReactNode {
  const { columns } = sample.setting;
  const [rows, setRows] = useState(sample.rows);
  const [chosen, setAt] = useState<number>();
  const [wanted, setColumn] = useState('');
  const settled = useSettled(rows);
  const tried = useTry(bench, bench.revision, settled, bench.isChecked);
  const saved = useTry(bench, AS_SAVED, settled, true);
  const isFresh = bench.isSound && settled === rows && !tried.isPlaceholderData && !saved.isPlaceholderData;

  const { error } = tried;
  const refusals = error instanceof ServerError && error.problems.some(({ site }) => site) ? error.problems : undefined;
  const { setRefusals } = bench;
  useEffect(() => {
    setRefusals(refusals);
    return () => setRefusals(undefined);
  }, [refusals, setRefusals]);

  const { rows: results = [], seconds } = tried.data ?? {};
  const written = (tried.data ?? saved.data)?.written ?? [];
  const column = written.includes(wanted) ? wanted : written[0];
  const earlier = bench.revision === AS_SAVED ? undefined : (saved.data?.rows ?? []);
  const changed = linesChanged(earlier ?? [], results);
  const at = chosen ?? changed[0] ?? 0;
  const row = rows[at];
  const result = results[at];
  const addRow = (): void => {
    setRows([...rows, row ?? columns.map(() => null)]);
    setAt(rows.length);
  };
  const isKept = bench.files.some(({ name, text }) => name === result?.test.name && text === result.test.text);
  const timing = seconds !== undefined && `Tried on Spark in ${seconds.toFixed(1)} s`;
  const idleStatus = refusals || bench.check.data?.errors ? 'Fix the errors to try it again.' : timing;
  return (
    <>
      {sample.note && <Notice tone="info">{sample.note}</Notice>}
      {error && !refusals && <Failure error={error} retry={() => tried.refetch()} />}
      <div className={isFresh ? undefined : 'stale'} aria-busy={!isFresh}>
        <TriedTable
          rows={rows}
          earlier={earlier}
          results={results}
          changed={changed}
          written={written}
          column={column}
          at={at}
          title={columns[0]?.name}
          chooseRow={setAt}
          chooseColumn={setColumn}
        />
      </div>
      <div className="row">
        <span className="grows quiet">
          {tried.isFetching ? <Loading>{tried.data ? 'Trying' : 'Starting Spark'}</Loading> : idleStatus}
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
                  onChange={({ target }) => {
                    setAt(at);
                    setRows(rows.with(at, row.with(place, target.value || null)));
                  }}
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
          <Waterfall steps={result.steps} output={result.output} column={column} isBrief />
        </div>
      )}
    </>
  );
}
