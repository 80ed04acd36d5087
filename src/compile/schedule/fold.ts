import { slot, withSlots } from '../markers.js';
import { type Effect, effectsOf, FAULT, outcomeSql, type Step, slotsChanged } from '../step.js';
import { candidatesSql } from './candidates.js';
import type { Schedule } from './schedule.js';
import { sharedDispatch } from './shapes.js';
import { STATE, State } from './state.js';

const STEP = '_rw_i';

/** Any number of steps in a few projections: one lists each row's candidate steps, and one folds a state over them. */
export function fold(steps: readonly Step[], schedule: Schedule): void {
  const changed = [...new Set(steps.flatMap(({ outcome }) => effectsOf(outcome).flatMap(slotsChanged)))];
  if (changed.length === 0) return;
  const state = new State(changed.map((name) => ({ name, type: schedule.typeOf(name) })));
  const next = ({ set = {}, add = {} }: Effect): string => {
    const lists = Object.entries(add).map(([name, addition]) => [
      name,
      'item' in addition
        ? `array_append(${state.read(name)}, ${addition.item})`
        : `concat(${state.read(name)}, ${addition.list})`,
    ]);
    return state.with({ ...set, ...Object.fromEntries(lists) });
  };
  const bodies = steps.map(({ outcome }) =>
    withSlots(outcomeSql(outcome, next), (name) => (state.has(name) ? state.read(name) : slot(name))),
  );

  const listed = candidatesSql(
    steps.map(({ filters }) => filters),
    (layers) => schedule.place(layers),
    `c${schedule.layers.flat().length}`,
  );
  const candidates = schedule.define('candidates', `if(isnull(${slot(FAULT)}), ${listed}, array())`);
  const start = schedule.define(
    'start',
    state.start(Object.fromEntries(changed.map((name) => [name, schedule.isList(name) ? 'array()' : slot(name)]))),
  );
  const { numbers, body } = sharedDispatch(candidates, STEP, bodies);
  const visit = state.has(FAULT) ? `if(isnull(${state.read(FAULT)}), ${body}, ${STATE})` : body;
  // Reading both columns twice keeps Spark from inlining them into the fold, where they would be interpreted.
  const end = schedule.define(
    'end',
    `if(size(${candidates}) = 0, ${start}, aggregate(${numbers}, ${start}, (${STATE}, ${STEP}) -> ${visit}))`,
  );
  for (const name of changed) {
    const value = state.read(name, end);
    if (schedule.isList(name)) schedule.add(name, (sqlOf) => sqlOf({ list: value }));
    else schedule.set(name, value);
  }
}
