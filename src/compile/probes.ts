import type { CheckedRuleset } from '../rules/checked.js';
import { conditionsOf } from '../rules/checked.js';
import { assignmentsOf } from '../rules/column-types.js';
import { columnsRead, type Expression, nodesOf, siteOf } from '../rules/expression.js';
import { quoteName } from '../rules/sql/quote.js';
import { findField, typeSql } from '../rules/sql/types.js';
import { typed } from '../rules/typing.js';
import type { Context } from './expressions/evaluate.js';
import { type PrintContext, print } from './expressions/print.js';
import type { Plan, Probe } from './plan.js';

/** Each expression by itself, so that Spark can give its type, and what Spark refuses can be laid at its rule. */
export function probesOf(ruleset: CheckedRuleset, { types, now, python, spell }: Context): Probe[] {
  const positions = new Map(ruleset.written.map(({ name }, position) => [name, position]));
  const context: PrintContext = {
    column: quoteName,
    now,
    spell,
    python: (call, args) => python.inline(call, args),
  };
  const probe = (expression: Expression): Probe => ({
    sql: print(typed(expression, types), context),
    site: siteOf(expression),
    reads: [...columnsRead(expression)].flatMap((name) => positions.get(name) ?? []),
  });

  const assigned = assignmentsOf(ruleset).map(({ column, value }) => {
    const plain = probe(value);
    const position = positions.get(column) ?? 0;
    const declared = ruleset.written[position]?.declared;
    return declared
      ? { ...plain, sql: `cast(${plain.sql} AS ${typeSql(declared.type)})` }
      : { ...plain, assigns: position };
  });
  const declaredInputs = ruleset.written.flatMap(({ name, declared }) =>
    declared && findField(ruleset.input, name) && !ruleset.derived.replaced.includes(name)
      ? [{ sql: `cast(${quoteName(name)} AS ${typeSql(declared.type)})`, site: { path: declared.path }, reads: [] }]
      : [],
  );
  const conditions = conditionsOf(ruleset).map((condition): Probe => ({ ...probe(condition), isCondition: true }));
  const figureProbes = (of: Expression | undefined, needsNumber: boolean): Probe[] => {
    if (!of) return [];
    return [needsNumber ? { ...probe(of), isNumber: true } : probe(of)];
  };
  const measured = ruleset.guards.flatMap(({ measure, of }) => figureProbes(of, measure !== 'count'));
  const reported = ruleset.reports.flatMap(({ by, figures }): Probe[] => [
    ...by.map(({ value }) => probe(value)),
    ...figures.flatMap(({ measure, of }) => figureProbes(of, measure === 'sum' || measure === 'mean')),
  ]);
  const tested = ruleset.tables.flatMap(({ subjects, rows }) =>
    subjects.map(({ value, kind }, at): Probe => {
      const isCompared = rows.some((tests) => tests[at]?.ranges.length);
      return isCompared ? { ...probe(value), cells: kind } : probe(value);
    }),
  );
  return [...tested, ...declaredInputs, ...assigned, ...conditions, ...measured, ...reported];
}

/** The first call of each Spark function that the author spelled out, as opposed to an operator. */
export function builtinsCalled(ruleset: CheckedRuleset): Plan['python']['builtins'] {
  const expressions = [...conditionsOf(ruleset), ...assignmentsOf(ruleset).map(({ value }) => value)];
  const calls = new Map<string, Plan['python']['builtins'][number]>();
  for (const node of expressions.flatMap((expression) => [...nodesOf(expression)])) {
    if (node.kind !== 'call' || calls.has(node.name)) continue;
    const written = node.source.text.slice(node.span.start, node.span.start + node.name.length);
    if (written.toLowerCase() === node.name) calls.set(node.name, { name: node.name, site: siteOf(node) });
  }
  return [...calls.values()];
}
