import { codeSize } from '../sql.js';
import { outcomeSql, type Step } from '../step.js';
import { fold } from './fold.js';
import { project } from './projection.js';
import type { Schedule } from './schedule.js';

/** Generated code that visits every step beats an interpreted fold, for as long as it takes only a few stages. */
const PROJECTED = { steps: 24, codeSize: 12_000 };

export function suitsProjections(steps: readonly Step[]): boolean {
  if (steps.length > PROJECTED.steps) return false;
  const sqls = steps.flatMap(({ filters, outcome }) => [
    ...filters.flatMap(({ sql, isRepeated }) => (isRepeated ? [] : sql)),
    outcomeSql(outcome, ({ set = {} }) => Object.values(set).join()),
  ]);
  return codeSize(sqls) <= PROJECTED.codeSize;
}

/** A lambda can call neither Python nor a table's index, so a step with projections of its own begins a new fold. */
export function scheduleSteps(steps: readonly Step[], schedule: Schedule, mayFold: boolean): void {
  const runs: Step[][] = [];
  for (const step of steps) {
    if (runs.length === 0 || step.layers.length > 0 || !mayFold) runs.push([]);
    runs.at(-1)?.push(step);
  }
  for (const run of runs) {
    const [first] = run as [Step];
    schedule.place(first.layers);
    if (run.length === 1) project(first, schedule);
    else fold(run, schedule);
  }
}
