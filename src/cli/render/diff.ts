import type { Diff } from '../../api/diff.js';
import { counted, listed } from '../../rules/problems.js';
import type { RowResult } from '../../runs/audit/differences.js';
import { renderChanges, renderRejection, renderValue, renderValues } from './explain.js';
import { number, paragraphs, table } from './text.js';

const MAX_LINES = 40;
const MAX_MOVERS = 9;
const LEADING_COLUMNS = 6;

function signed(value: number | null): string {
  return value === null
    ? ''
    : value.toLocaleString('en-US', { signDisplay: 'exceptZero', maximumSignificantDigits: 12 });
}

function abridgedTable(header: string[], rows: string[][], right: number[]): string | false {
  const more = rows.length > MAX_LINES ? `\n  …and ${number(rows.length - MAX_LINES)} more; --json lists them.` : '';
  return rows.length > 0 && table([header, ...rows.slice(0, MAX_LINES)], right) + more;
}

export function renderDiff(diff: Diff): string {
  const { rows, rules, groups } = diff;
  const changes = Object.entries({
    Added: rules.added,
    Removed: rules.removed,
    Changed: rules.changed.map(({ name, parts }) => `${name} (${parts.join(', ')})`),
    Moved: rules.moved,
    'Also changed': rules.other,
  }).flatMap(([what, names]) => (names.length > 0 ? [[what, listed(names)]] : []));
  const counts = Object.entries({
    'are newly rejected': rows.newlyRejected,
    'are no longer rejected': rows.noLongerRejected,
    'are only in the baseline': rows.onlyBefore,
    'are not in the baseline': rows.onlyAfter,
    'could not be read, and so were not compared': rows.unreadable,
  }).flatMap(([what, count]) => (count > 0 ? [`${number(count)} ${what}`] : []));
  const columns = diff.columns.filter(({ changed }) => changed > 0);
  const summed = columns
    .filter(({ sumDelta }) => sumDelta !== null)
    .slice(0, 4)
    .map(({ name }) => name);
  const keys = Object.keys(groups[0]?.key ?? {});
  const fired = (count: number | null): string => (count === null ? '-' : number(count));
  return paragraphs(
    `${diff.after} against ${diff.before}`,
    changes.length > 0 ? table(changes) : '  The rules are the same.',
    `${[`${number(rows.changed)} of ${counted(rows.compared, 'row')} change`, ...counts].join('; ')}.`,
    rows.onlyBefore > 0 && rows.onlyAfter > 0 && 'Rows are matched by --key, or else by all of their input.',
    abridgedTable(
      ['Column', 'Rows', 'Sum of changes', 'Least', 'Greatest'],
      columns.map((column) => [
        column.name,
        number(column.changed),
        ...[column.sumDelta, column.leastDelta, column.greatestDelta].map(signed),
      ]),
      [1, 2, 3, 4],
    ),
    abridgedTable(
      ['Rule', 'Fired before', 'After'],
      diff.firings
        .filter(({ before, after }) => before !== after)
        .map(({ name, before, after }) => [name, fired(before), fired(after)]),
      [1, 2],
    ),
    abridgedTable(
      [...keys, 'Rows', 'Changed', ...summed],
      groups.map((group) => [
        ...Object.values(group.key).map((value) => value ?? '(null)'),
        number(group.rows.compared),
        number(group.rows.changed),
        ...summed.map((name) => signed(group.columns.find((column) => column.name === name)?.sumDelta ?? null)),
      ]),
      Array.from({ length: summed.length + 2 }, (_, at) => keys.length + at),
    ),
    ...diff.movers.slice(0, MAX_MOVERS).map(renderMover),
  );
}

function renderMover({ column, delta, input, before, after }: Diff['movers'][number]): string {
  const value = ({ output }: RowResult): string => renderValue(output?.[column ?? ''] ?? null);
  const story = ({ steps, rejection }: RowResult): string => {
    const told = steps
      .filter(({ outcome }) => outcome !== 'blocked')
      .map((step) => `${step.rule}${step.changes.length > 0 ? ` (${renderChanges(step)})` : ''}`);
    return rejection ? renderRejection(rejection) : listed(told) || 'no rule fired';
  };
  const heading =
    column === null
      ? 'Rejected on one side'
      : `${column} ${value(before)} → ${value(after)}${delta === null ? '' : ` (${signed(delta)})`}`;
  return `${table([[heading]]).trimStart()}\n${table([
    ['Row', renderValues(input, LEADING_COLUMNS)],
    ['Before', story(before)],
    ['After', story(after)],
  ])}`;
}
