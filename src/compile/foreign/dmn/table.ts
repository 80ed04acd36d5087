import { HIT_POLICIES, type Range, ranked, type Test, takesOne } from '../../../rules/tables/model.js';
import type { Program } from '../program.js';
import { at, refuse } from '../refusal.js';
import type { Node } from '../syntax.js';
import { constantFor, rangeFor } from '../values/cells.js';
import { and, not } from '../values/logic.js';
import type { Scope } from '../values/scope.js';
import { type Cell, matchingRows, valueOfRow } from '../values/table.js';
import { integer, isNull, isTrue, listOf, NULL, objectOf, sqlOf, type Value } from '../values/value.js';
import { type Environment, evaluate, withName } from './evaluate.js';
import { FUNCTIONS } from './functions.js';
import { parseFeel, parseTests } from './parse.js';
import { childOf, childrenOf, type Element, textOf } from './xml.js';

export interface TableContext {
  program: Program;
  name: string;
  /** All that the model declares. */
  names: readonly string[];
  /** The values that the type of an output allows, for one that lists none itself. */
  allowedFor(output: Element): string;
}

export function evaluateTable(
  table: Element,
  environment: Environment,
  { program, name, names, allowedFor }: TableContext,
): Value {
  const { scope } = environment;
  const { hitPolicy = 'UNIQUE', aggregation = '' } = table.attributes;
  const written = `${hitPolicy} ${hitPolicy === 'COLLECT' ? aggregation : ''}`.trim().toLowerCase().replace('_', ' ');
  const policy = HIT_POLICIES.find((known) => known === written) ?? refuse(`Unknown hit policy ${written}`, 'shape');
  const [inputs = [], outputs = [], rules = []] = ['input', 'output', 'rule'].map((part) => childrenOf(table, part));
  const uneven = rules.find(
    (rule) =>
      childrenOf(rule, 'inputEntry').length !== inputs.length ||
      childrenOf(rule, 'outputEntry').length !== outputs.length,
  );
  if (uneven) at([uneven.line], name, () => refuse('This rule does not have an entry for each column', 'shape'));
  /** Reads each distinct text of a column once. */
  const column = <Result>(part: string, number: number, read: (text: string) => Result): Result[] => {
    const known = new Map<string, Result>();
    return rules.map((rule) => {
      const entry = childrenOf(rule, part)[number] as Element;
      const text = textOf(entry);
      if (known.has(text)) return known.get(text) as Result;
      const result = at([entry.line], name, () => read(text));
      known.set(text, result);
      return result;
    });
  };
  const expression = (text: string): Value =>
    /^-?$/.test(text) ? NULL : scope.kept(evaluate(parseFeel(text, names), environment));

  const subjects = inputs.map((input, number) =>
    at([input.line], name, () => {
      const title = textOf(childOf(input, 'inputExpression'));
      const value = expression(title);
      const within = withName(environment, '?', value);
      const allowed = parseTests(textOf(childOf(input, 'inputValues')), names);
      if (allowed) scope.fail(and(not(isNull(value)), not(isTrue(evaluate(allowed, within)))));
      const cells = column('inputEntry', number, (text): Cell | undefined => {
        const tests = parseTests(text, names);
        const sql = tests && isTrue(evaluate(tests, within));
        return tests && { sql: () => sql ?? '', test: constantTest(tests, value, within) };
      });
      return { title, value, cells, isLimited: allowed !== undefined };
    }),
  );
  const results = outputs.map((_, number) => column('outputEntry', number, expression));
  const isRanked = policy === 'priority' || policy === 'output order';
  const ranks = outputs.flatMap((output, number) => {
    const allowed = isRanked && parseTests(textOf(childOf(output, 'outputValues')) || allowedFor(output), names);
    return allowed ? [ranksAmong(allowed, results[number] ?? [], environment)] : [];
  });
  const defaults = outputs.map((output) => expression(textOf(childOf(output, 'defaultOutputEntry'))));
  const hasDefault = defaults.some(({ kind }) => kind !== 'null');

  const foreign = {
    subjects,
    takesOne: takesOne(policy),
    hasDefault: hasDefault || subjects.some(({ isLimited }) => isLimited),
    rows: rules.map((_, row) => ({ cells: subjects.map(({ cells }) => cells[row]) })),
    order: ranked(rules.map((_, row) => ranks.map((each) => each[row] ?? 0))),
  };
  const said = (rule: Element, part: string): string => JSON.stringify(childrenOf(rule, part).map(textOf));
  const choices = rules.map((rule, row) => ({
    name: `${name} row ${row + 1}`,
    path: [rule.line],
    conditions: said(rule, 'inputEntry'),
    actions: said(rule, 'outputEntry'),
  }));
  const matches = matchingRows(scope, foreign);
  scope.fire(program.declare(name, [table.line, name], policy, choices, foreign), matches.sql);

  const together = (values: readonly Value[]): Value =>
    outputs.length === 1
      ? (values[0] ?? NULL)
      : objectOf(
          outputs.map(({ attributes }, number) => [attributes.name ?? `output ${number + 1}`, values[number] ?? NULL]),
        );
  const resultAt = (inner: Scope, row: string): Value =>
    together(results.map((values) => valueOfRow(inner, row, values)));
  const all = scope.each(matches, (row, inner) => resultAt(inner, sqlOf(row)));
  if (policy === 'unique' || policy === 'any') {
    scope.fail(`(size(${policy === 'any' ? `array_distinct(${all.sql})` : matches.sql}) > 1)`);
  }
  const hasMatch = `(size(${matches.sql}) > 0)`;
  const otherwise = hasDefault ? together(defaults) : NULL;
  if (policy === 'collect count') return integer(`size(${matches.sql})`, 10, true);
  if (policy.startsWith('collect ')) {
    return scope.choose(hasMatch, FUNCTIONS.get(policy.slice('collect '.length))?.(scope, [all]) ?? NULL, otherwise);
  }
  if (/collect|order/.test(policy)) return hasDefault ? scope.choose(hasMatch, all, listOf([otherwise])) : all;
  return scope.choose(hasMatch, resultAt(scope, scope.bindings.keep(`get(${matches.sql}, 0)`)), otherwise);
}

/** Each value's place in a list of allowed values, from 1. One that is not in the list comes last. */
function ranksAmong(allowed: Node, values: readonly Value[], environment: Environment): number[] {
  const constantOf = (value: Value): string => {
    if ('constant' in value && value.constant !== undefined) return value.constant;
    return value.kind === 'null' ? '' : refuse('Outputs can be ranked only if they are constants');
  };
  const order = allowed.args.map((test) => {
    if (test.kind !== 'accepts') refuse('Outputs can be ranked only by a list of values');
    return constantOf(evaluate(test.args[1] as Node, environment));
  });
  return values.map((value) => order.indexOf(constantOf(value)) + 1 || order.length + 1);
}

/** A cell as a set of values, if it compares the input only with constants of its own kind. */
function constantTest(tests: Node, subject: Value, environment: Environment): Test | undefined {
  const isNegated = tests.kind === 'call';
  const constant = (part: Node | undefined): string | undefined =>
    part && part.kind !== 'list' && part.kind !== 'range'
      ? constantFor(subject, evaluate(part, environment))
      : undefined;
  const rangeOf = ({ kind, args: [left, right] }: Node): Range | undefined => {
    if (left?.kind !== 'name' || left.text !== '?' || !/^(accepts|=|[<>]=?)$/.test(kind)) return undefined;
    const operators = right?.kind === 'range' ? right.text.split(' ') : [kind];
    const ends = right?.kind === 'range' ? right.args.map(constant) : [constant(right)];
    const isOrdered = operators.some((operator) => /^[<>]/.test(operator));
    if (ends.includes(undefined) || (isOrdered && subject.kind === 'boolean')) return undefined;
    return Object.assign({}, ...ends.map((end, at) => rangeFor(operators[at] ?? '', end ?? '')));
  };
  const parts = (isNegated ? tests.args[0] : tests)?.args ?? [];
  const ranges = parts.map(rangeOf);
  // Null equals no constant, but whether it is less than one is unknown.
  const acceptsNull = isNegated && parts.every(({ kind, args }) => !/^[<>]/.test(kind) && args[1]?.kind !== 'range');
  return ranges.every((range) => range !== undefined) ? { ranges, isNegated, acceptsNull } : undefined;
}
