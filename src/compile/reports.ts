import type { CheckedRuleset } from '../rules/checked.js';
import { type Context, evaluate } from './expressions/evaluate.js';
import { aggregateOf } from './measures.js';
import type { Audit, Layer } from './plan.js';
import { anyOf } from './sql.js';

export function reportsOf(
  { reports }: CheckedRuleset,
  onOutput: Context,
): { layers: Layer[]; reports: Audit['reports'] } {
  const layers: Layer[] = [];
  const compiled = reports.map((report, number) => {
    const prefix = `_rw_report${number}`;
    const by = report.by.map(({ value }, at) => {
      const { sql, fault, layers: before } = evaluate(value, onOutput, []);
      const name = `${prefix}_by${at}`;
      layers.push(...before, [
        [name, fault ? `if(${fault.test}, NULL, ${sql})` : sql],
        [`${name}_failed`, fault?.test ?? 'false'],
      ]);
      return name;
    });
    const figures = report.figures.map((figure, at) => aggregateOf(figure, `${prefix}_figure${at}`, onOutput));
    layers.push(...figures.flatMap((figure) => figure.layers));
    return {
      by,
      unplaced: `${anyOf(by.map((name) => `${name}_failed`))} <=> true`,
      figures: figures.map(({ sql }) => sql),
      failures: figures.map(({ failures }) => failures),
    };
  });
  return { layers, reports: compiled };
}
