import type { Layer } from './plan.js';
import { allOf, dispatch } from './sql.js';
import { STATE, type State } from './state.js';
import { FAULT, type Step } from './steps.js';

/** The column that lists the steps worth visiting on a row, by their number from 1. */
export const CANDIDATES = '_rw_candidates';
const STEP = '_rw_i';
/** So many steps must share their first filter before it is tested once for all of them. */
const WORTH_SHARING = 4;

interface Candidate {
  number: number;
  filters: readonly string[];
}

/**
 * Two projections for any number of rules: one lists each row's candidate steps, and one folds the state over them.
 * Only a Python call, which a lambda cannot make, ends a fold and starts another.
 */
export function foldLayers(steps: readonly Step[], state: State): Layer[] {
  const folds: Step[][] = [];
  for (const step of steps) {
    if (folds.length === 0 || step.layers.length > 0) folds.push([]);
    folds.at(-1)?.push(step);
  }
  return folds.flatMap((fold): Layer[] => {
    const visit = `if(isnull(${state.read(FAULT)}), ${dispatch(
      STEP,
      fold.map(({ body }) => body),
    )}, ${STATE})`;
    const folded = `aggregate(${CANDIDATES}, ${STATE}, (${STATE}, ${STEP}) -> ${visit})`;
    // Reading the candidates twice keeps Spark from inlining them into the interpreted fold.
    const after = `if(size(${CANDIDATES}) = 0, ${STATE}, ${folded})`;
    return [...(fold[0]?.layers ?? []), [[CANDIDATES, candidatesSql(fold)]], [[STATE, after]]];
  });
}

function candidatesSql(steps: readonly Step[]): string {
  const byFirstFilter = new Map<string | undefined, Candidate[]>();
  for (const [index, { filters }] of steps.entries()) {
    const group = byFirstFilter.get(filters[0]) ?? [];
    byFirstFilter.set(filters[0], group);
    group.push({ number: index + 1, filters });
  }
  const shared: string[] = [];
  const single: Candidate[] = [];
  for (const [filter, group] of byFirstFilter) {
    if (filter === undefined || group.length < WORTH_SHARING) for (const candidate of group) single.push(candidate);
    else
      shared.push(
        `if(${filter}, ${numbersOrZeros(group.map((item) => ({ ...item, filters: item.filters.slice(1) })))}, array())`,
      );
  }
  const alone = numbersOrZeros(single.sort((a, b) => a.number - b.number));
  return shared.length === 0
    ? `array_remove(${alone}, 0)`
    : `sort_array(array_remove(concat(${[alone, ...shared].join(', ')}), 0))`;
}

function numbersOrZeros(candidates: readonly Candidate[]): string {
  const items = candidates.map(({ number, filters }) =>
    filters.length > 0 ? `if(${allOf(filters)}, ${number}, 0)` : number,
  );
  return `array(${items.join(', ')})`;
}
