import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { Basis } from '../../../api/bases.js';
import type { Diff } from '../../../api/diff.js';
import type { RowResult } from '../../../runs/audit/differences.js';
import { number, share, shown, signed } from '../format.js';
import { Field } from '../parts/dialog.js';
import { Facts } from '../parts/layout.js';
import { Empty, Failure, Loading, Notice } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { ChangedRules } from '../rules/changes.js';
import { call, url } from '../server.js';
import type { Workbench } from './workbench.js';

export function Impact({ bench, basis }: { bench: Workbench; basis: Basis }): ReactNode {
  const { version, request, revision, isSound, vocabulary } = bench;
  const impact = useMutation({
    mutationFn: ({ by }: { by: string[]; revision: string }) =>
      call<Diff>(url`/rules/${version.name}/impact`, { ...request, basis: basis.id, by }),
  });
  if (basis.kind === 'test') {
    return <Empty title="Impact needs a whole input">Choose a run or a DAG’s task above.</Empty>;
  }
  const isStale = impact.variables?.revision !== revision;
  return (
    <>
      <form
        className="row finder"
        onSubmit={(event) => {
          event.preventDefault();
          impact.mutate({ by: [String(new FormData(event.currentTarget).get('by'))].filter(Boolean), revision });
        }}
      >
        <Field label="Group by">
          <select name="by">
            <option value="">nothing</option>
            {vocabulary.columns.map(({ label }) => (
              <option key={label}>{label}</option>
            ))}
          </select>
        </Field>
        <button type="submit" className="primary" disabled={!isSound || impact.isPending}>
          See the impact
        </button>
      </form>
      {impact.isIdle && (
        <p className="quiet">Every row is taken through the draft, and compared. Nothing is written.</p>
      )}
      {impact.isPending && <Loading>Spark is comparing every row</Loading>}
      {impact.error && <Failure error={impact.error} />}
      {impact.data && isStale && <Notice tone="info">The draft has changed since this was worked out.</Notice>}
      {impact.data && (
        <div className={isStale ? 'stack stale' : 'stack'}>
          <Differences {...impact.data} />
        </div>
      )}
    </>
  );
}

function Differences({ before, rows, columns, firings, movers, groups, hasMoreGroups, rules }: Diff): ReactNode {
  const moved = columns.filter(({ changed }) => changed > 0);
  const refired = firings.filter((rule) => rule.before !== rule.after);
  const delta = (value: number | null | undefined): string =>
    typeof value === 'number' ? signed(Number(value.toFixed(6))) : '';
  const valueIn = ({ output }: RowResult, column: string | null): string => {
    if (!output) return 'rejected';
    return column ? shown(output[column]) : 'kept';
  };
  return (
    <>
      <Facts
        isLarge
        facts={[
          ['Rows changed', `${number(rows.changed)} of ${number(rows.compared)}`],
          ['Share', share(rows.changed, rows.compared)],
          ['Newly rejected', rows.newlyRejected > 0 && number(rows.newlyRejected)],
          ['No longer rejected', rows.noLongerRejected > 0 && number(rows.noLongerRejected)],
        ]}
      />
      <small>Against {before}</small>
      <ChangedRules changes={rules} />
      {moved.length > 0 && (
        <Table
          rows={moved}
          columns={[
            { title: 'Column', cell: ({ name }) => name },
            { title: 'Rows', isNumber: true, cell: ({ changed }) => number(changed) },
            { title: 'In all', isNumber: true, cell: ({ sumDelta }) => <strong>{delta(sumDelta)}</strong> },
            { title: 'Least', isNumber: true, cell: ({ leastDelta }) => delta(leastDelta) },
            { title: 'Most', isNumber: true, cell: ({ greatestDelta }) => delta(greatestDelta) },
          ]}
        />
      )}
      {groups.length > 0 && (
        <Table
          rows={groups}
          step={10}
          columns={[
            {
              title: Object.keys(groups[0]?.key ?? {}).join(),
              cell: ({ key }) => Object.values(key).map(shown).join(),
            },
            { title: 'Rows', isNumber: true, cell: (group) => number(group.rows.changed) },
            ...moved.map(({ name }) => ({
              title: name,
              isNumber: true,
              cell: (group: Diff['groups'][number]) =>
                delta(group.columns.find((column) => column.name === name)?.sumDelta),
            })),
          ]}
        />
      )}
      {hasMoreGroups && <small>These are the groups with the most changed rows.</small>}
      {refired.length > 0 && (
        <Table
          rows={refired}
          step={10}
          columns={[
            { title: 'Firings', cell: ({ name }) => name },
            { title: 'Before', isNumber: true, cell: (rule) => (rule.before === null ? '–' : number(rule.before)) },
            { title: 'After', isNumber: true, cell: (rule) => (rule.after === null ? '–' : number(rule.after)) },
          ]}
        />
      )}
      {movers.length > 0 && (
        <Table
          rows={movers}
          step={10}
          columns={[
            { title: 'Moved most', cell: ({ input }) => shown(Object.values(input)[0]) },
            { title: 'Column', cell: ({ column }) => column },
            { title: 'Before', isNumber: true, cell: (mover) => valueIn(mover.before, mover.column) },
            { title: 'After', isNumber: true, cell: (mover) => valueIn(mover.after, mover.column) },
          ]}
        />
      )}
    </>
  );
}
