import type { CheckedRuleset } from '../rules/checked.js';
import { quoteName, quoteText } from '../rules/sql/quote.js';
import { isNested, typeSql } from '../rules/sql/types.js';
import type { Layer, Plan } from './plan.js';

/** The run's logical time, for derived columns to read. */
export const NOW_COLUMN = '_rw_now';

/** Keys are compared as text, in the spelling that Spark's cast gives them. */
export function lookupKeys({ defaults, lookups }: CheckedRuleset): string[][] {
  const keyed = (column: string): string => defaults.find(({ name }) => name === column)?.sql ?? quoteName(column);
  return lookups.map(({ on }) => on.map((column) => `cast(${keyed(column)} AS string)`));
}

export function fittingOf(ruleset: CheckedRuleset, now: string): Plan['fitting'] {
  const { defaults, lookups, derived } = ruleset;
  const defaulted = defaults.map(({ name, sql }): [string, string] => [name, sql]);
  const keys = lookupKeys(ruleset);
  const joins = lookups.map(({ rows }, at) => {
    const name = `_rw_lookup${at}`;
    const matches = (keys[at] ?? []).map((key, field) => `${key} = ${name}[${field}]`);
    return { name, rows: JSON.stringify(rows), on: matches.join(' AND ') };
  });
  const lookedUp = lookups.flatMap(
    ({ on, columns }, at): Layer =>
      columns.map(({ name, type }, field) => {
        const text = `_rw_lookup${at}[${on.length + field}]`;
        return [
          name,
          isNested(type) ? `from_json(${text}, ${quoteText(typeSql(type))})` : `cast(${text} AS ${typeSql(type)})`,
        ];
      }),
  );
  const clock: Layer = derived.layers.length > 0 ? [[NOW_COLUMN, `TIMESTAMP ${quoteText(now)}`]] : [];
  return {
    joins,
    zen: derived.zen && { ...derived.zen, now },
    layers: [[...defaulted, ...lookedUp, ...clock], ...derived.layers].filter((layer) => layer.length > 0),
  };
}
