import { appendTo } from '../../rules/collections.js';
import { Bindings } from '../bindings.js';
import type { Layer } from '../plan.js';
import { allOf } from '../sql.js';
import type { Cell, Filter } from '../step.js';
import { TableIndex } from '../tables/matching.js';

/** So many steps must test the same values against constants before an index finds them. */
const WORTH_INDEXING = 16;
/** So many must share their first filter before it is tested once for all of them. */
const WORTH_SHARING = 4;

interface Candidate {
  number: number;
  filters: readonly Filter[];
}

/** SQL for lists of the steps, from 1, that an index finds. `layers` go before it, and the `rest` of the steps must be tested. */
export function indexesOf(
  steps: readonly Filter[][],
  prefix: string,
): { layers: Layer[]; lists: string[]; rest: Candidate[] } {
  const { groups, rest } = grouped(
    steps.map((filters, at) => ({ number: at + 1, filters })),
    (candidate) =>
      cellsOf(candidate)
        ?.map(({ subject }) => subject.sql)
        .join('\n'),
    WORTH_INDEXING,
  );
  const bindings = new Bindings(prefix);
  const { layers, results } = bindings.layersFor(groups.map((group) => lookedUp(group, bindings)));
  return { layers, lists: results, rest };
}

/** SQL for the steps worth visiting on a row, in order and from 1. `place` is given the projections that it needs. */
export function candidatesSql(steps: readonly Filter[][], place: (layers: Layer[]) => void, prefix: string): string {
  const { layers, lists: indexed, rest } = indexesOf(steps, prefix);
  place(layers);
  const byFirstFilter = grouped(rest, ({ filters }) => filters[0]?.sql, WORTH_SHARING);
  const shared = byFirstFilter.groups.map((group) => {
    const others = group.map(({ number, filters }) => ({ number, filters: filters.slice(1) }));
    return `if(${group[0]?.filters[0]?.sql}, ${tested(others)}, array())`;
  });
  const lists = [...indexed, ...shared, ...(byFirstFilter.rest.length > 0 ? [tested(byFirstFilter.rest)] : [])];
  return lists.length === 1 ? (lists[0] as string) : `sort_array(concat(${lists.join(', ')}))`;
}

function grouped(
  candidates: readonly Candidate[],
  keyOf: (candidate: Candidate) => string | undefined,
  minSize: number,
): { groups: Candidate[][]; rest: Candidate[] } {
  const byKey = new Map<string, Candidate[]>();
  for (const candidate of candidates) {
    const key = keyOf(candidate);
    if (key) appendTo(byKey, key, candidate);
  }
  const groups = [...byKey.values()].filter(({ length }) => length >= minSize);
  const taken = new Set(groups.flat());
  return { groups, rest: candidates.filter((candidate) => !taken.has(candidate)) };
}

/** In an order that does not depend on how the conditions were listed. */
function cellsOf({ filters }: Candidate): Cell[] | undefined {
  if (!filters.every(({ cells }) => cells)) return undefined;
  return filters.flatMap(({ cells }) => cells ?? []).sort((a, b) => a.subject.sql.localeCompare(b.subject.sql, 'en'));
}

/** These steps' conditions are a decision table of which every match counts. */
function lookedUp(group: readonly Candidate[], { keep }: Bindings): string {
  const rows = group.map((candidate) => cellsOf(candidate) ?? []);
  const subjects = (rows[0] ?? []).map(({ subject }) => ({ ...subject, sql: keep(subject.sql) }));
  const conditions = { subjects, rows: rows.map((cells) => cells.map(({ test }) => test)) };
  return new TableIndex(conditions, subjects, [...rows.keys()], false, keep).matches(
    (row) => group[row - 1]?.number ?? 0,
  );
}

function tested(candidates: readonly Candidate[]): string {
  const items = candidates.map(({ number, filters }) =>
    filters.length > 0 ? `if(${allOf(filters.map(({ sql }) => sql))}, ${number}, 0)` : number,
  );
  return `array_remove(array(${items.join(', ')}), 0)`;
}
