import { slot } from '../markers.js';
import { type Arm, allOf, caseOf } from '../sql.js';
import { type Effect, effectsOf, FAULT, outcomeSql, type Step, slotsChanged } from '../step.js';
import type { Schedule } from './schedule.js';

/** A step as plain columns: one that numbers the effect that applies to the row, and one for each value that may change. */
export function project({ filters, outcome }: Step, schedule: Schedule): void {
  const effects = [...new Set(effectsOf(outcome))].filter((effect) => slotsChanged(effect).length > 0);
  const isVisited = allOf([
    `isnull(${slot(FAULT)})`,
    ...filters.flatMap(({ sql, isRepeated }) => (isRepeated ? [] : sql)),
  ]);
  const number = outcomeSql(outcome, (effect) => String(effects.indexOf(effect) + 1));
  const chosen = schedule.define('effect', `if(${isVisited}, ${number}, 0)`);
  const byEffect = (sqlOf: (effect: Effect) => string | undefined, otherwise: string): string =>
    caseOf(
      effects.flatMap((effect, at): Arm[] => {
        const sql = sqlOf(effect);
        return sql === undefined ? [] : [[`${chosen} = ${at + 1}`, sql]];
      }),
      otherwise,
    );

  const changed = [...new Set(effects.flatMap(slotsChanged))];
  for (const name of changed.filter((name) => schedule.isList(name))) {
    schedule.add(name, (sqlOf, none) => byEffect(({ add }) => add?.[name] && sqlOf(add[name]), none));
  }
  // Every new value is defined before any is set, since they all read the old ones.
  const values = changed
    .filter((name) => !schedule.isList(name))
    .map((name) => {
      const next = byEffect(({ set }) => set?.[name], slot(name));
      return { name, column: schedule.define(name, next) };
    });
  for (const { name, column } of values) schedule.set(name, column);
}
