import { didYouMean } from '../../../rules/problems.js';
import type { Program } from '../program.js';
import { at, refuse } from '../refusal.js';
import { and, not, or } from '../values/logic.js';
import type { Scope } from '../values/scope.js';
import { isTrue, objectOf, type Value } from '../values/value.js';
import { type Environment, evaluate, withSpecial } from './evaluate.js';
import { merge, mergeAll, withPath } from './merge.js';
import type { Graph, GraphNode } from './model.js';
import { need } from './operands.js';
import { type Branch, overwritesAmong } from './overwrites.js';
import { parseExpression } from './parse.js';
import { breaches } from './schema.js';
import { evaluateTable } from './table.js';

const MAX_CALL_DEPTH = 10;
const MAX_NODES = 10_000;

/** Where a node ran, what it gave, and for a switch where each statement was chosen. */
interface NodeResult {
  test: string;
  value: Value;
  chosen?: Map<string, string>;
  picksOne?: boolean;
}

export class GraphCompiler {
  private visited = 0;

  constructor(
    private readonly program: Program,
    private readonly graphs: ReadonlyMap<string, Graph>,
  ) {}

  /** Its result, which is right where `test` is true. Elsewhere no node that ends the graph has run. */
  run(key: string, input: Value, scope: Scope, callers: readonly string[] = []): NodeResult {
    if (callers.includes(key) || callers.length > MAX_CALL_DEPTH) {
      refuse(`Graphs call each other in a circle, or too deeply: ${[...callers, key].join(' → ')}`, 'shape');
    }
    const { nodes, edges } =
      this.graphs.get(key) ??
      refuse(
        `There is no graph ${key}`,
        'shape',
        didYouMean(key, this.graphs.keys()) ?? 'put it beside this one, or give a zip or a folder of both',
      );
    const outcomes = new Map<string, NodeResult>();
    const branches = new Map<string, Branch>();
    const finished = (): Value =>
      objectOf(
        nodes.flatMap(({ id, title }): [string, Value][] => {
          const outcome = outcomes.get(id);
          return outcome ? [[title, scope.only(outcome.test, outcome.value)]] : [];
        }),
      );
    for (const node of nodes) {
      if (++this.visited > MAX_NODES) refuse(`With the graphs that it calls, this has over ${MAX_NODES} nodes`);
      const arriving = edges.filter(({ targetId }) => targetId === node.id);
      const reaching = arriving.map(({ sourceId, sourceHandle }) => {
        const branch = branches.get(sourceId) as Branch;
        const picksOne = outcomes.get(sourceId)?.picksOne;
        return picksOne ? { ...branch, choices: new Map([...branch.choices, [sourceId, sourceHandle ?? '']]) } : branch;
      });
      this.warnOfOverwrites(node, reaching);
      const incoming = arriving.map(({ sourceId, sourceHandle }) => {
        const { test, value, chosen } = outcomes.get(sourceId) as NodeResult;
        return { test: scope.keep(and(test, chosen ? (chosen.get(sourceHandle ?? '') ?? 'false') : 'true')), value };
      });
      const test = node.type === 'inputNode' ? 'true' : scope.keep(or(...incoming.map((edge) => edge.test)));
      const work = (): Omit<NodeResult, 'test'> => {
        const context = node.type === 'inputNode' ? input : mergeAll(scope, incoming);
        return scope.under(test, () =>
          this.visit(node, { scope, context, specials: new Map([['$nodes', finished]]) }, [...callers, key]),
        );
      };
      const isEnd = node.type === 'inputNode' || node.type === 'outputNode';
      const outcome = at(node.path, node.title, () => {
        if (callers.length > 0) return work();
        if (isEnd) return this.program.step(node.title, work, "The record breaks the node's schema", 'schema');
        return this.program.step(node.title, work);
      });
      outcomes.set(node.id, { ...outcome, test });
      const choices = [...(reaching[0]?.choices ?? [])].filter(([id, chosen]) =>
        reaching.every((other) => other.choices.get(id) === chosen),
      );
      branches.set(node.id, { title: node.title, value: outcome.value, given: input, choices: new Map(choices) });
    }

    const ends = nodes
      .filter(({ id, type }) => type === 'outputNode' || !edges.some(({ sourceId }) => sourceId === id))
      .map((node) => ({ node, ...(outcomes.get(node.id) as NodeResult) }));
    doubtRivalEnds(scope, ends);
    const last = ends.at(-1);
    const lastBranches = ends.map(({ node }) => branches.get(node.id) as Branch);
    if (last) this.warnOfOverwrites(last.node, lastBranches);
    return { test: scope.keep(or(...ends.map(({ test }) => test))), value: mergeAll(scope, ends) };
  }

  private visit(node: GraphNode, environment: Environment, callers: readonly string[]): Omit<NodeResult, 'test'> {
    const { type, content } = node;
    const { scope, context } = environment;
    if (type === 'inputNode' || type === 'outputNode') {
      if (content.schema) scope.fail(breaches(scope, context, schemaOf(content.schema)));
      return { value: context };
    }
    const watched =
      callers.length > 1
        ? environment
        : { ...environment, onUnknown: (name: string) => this.warn(node, name, context) };
    if (type === 'switchNode') {
      return { value: context, chosen: this.choose(node, watched), picksOne: content.hitPolicy !== 'collect' };
    }

    const own = (within: Environment): Value => this.evaluateNode(node, within, callers);
    const given =
      content.inputField === undefined ? undefined : this.expression(node, ['inputField'], content.inputField, watched);
    let value: Value;
    if (content.executionMode === 'loop') {
      value = scope.each(need(scope, given ?? context, 'list'), (item, inner) => {
        const result = own({ ...environment, scope: inner, context: item });
        return content.passThrough ? merge(inner, item, result) : result;
      });
    } else value = own(given ? { ...environment, context: given } : watched);
    if (content.outputPath !== undefined) value = withPath(objectOf([]), content.outputPath.split('.'), value);
    return { value: content.passThrough ? merge(scope, context, value) : value };
  }

  private evaluateNode(node: GraphNode, environment: Environment, callers: readonly string[]): Value {
    const { scope, context } = environment;
    if (node.type === 'decisionTableNode') return evaluateTable(this.program, node, environment);
    if (node.type === 'decisionNode') {
      const { test, value } = this.run(node.content.key ?? '', context, scope, callers);
      return scope.choose(test, value, objectOf([]));
    }
    let result: Value = objectOf([]);
    for (const [number, { key, value }] of node.content.expressions.entries()) {
      if (key === undefined || value === undefined) continue;
      const computed = this.expression(
        node,
        ['expressions', number, 'value'],
        value,
        withSpecial(environment, '$', result),
      );
      result = withPath(result, key.split('.'), computed);
    }
    return result;
  }

  /** A condition that gives an error is false. */
  private choose(node: GraphNode, environment: Environment): Map<string, string> {
    const { title, path, content } = node;
    const { scope } = environment;
    let isOpen = 'true';
    const tests = content.statements.map(({ condition }, number) => {
      const { result, error } = scope.attempt(isOpen, () =>
        condition === undefined
          ? 'true'
          : isTrue(this.expression(node, ['statements', number, 'condition'], condition, environment)),
      );
      const holds = scope.keep(and(not(error), result));
      const test = scope.keep(and(isOpen, holds));
      if (content.hitPolicy !== 'collect') isOpen = scope.keep(and(isOpen, not(holds)));
      return test;
    });
    const choices = content.statements.map(({ condition = '' }, number) => ({
      name: `${title} case ${number + 1}`,
      path: [...path, 'content', 'statements', number],
      conditions: condition,
      actions: '',
    }));
    if (tests.length > 0) {
      scope.fire(
        this.program.declare(title, path, content.hitPolicy ?? 'first', choices),
        `array_remove(array(${tests.map((test, number) => `if(${test}, ${number + 1}, 0)`).join(', ')}), 0)`,
      );
    }
    return new Map(content.statements.map(({ id }, number) => [id, tests[number] ?? 'false']));
  }

  private expression(
    { path, title }: GraphNode,
    within: (string | number)[],
    text: string,
    environment: Environment,
  ): Value {
    return at([...path, 'content', ...within], title, () =>
      environment.scope.kept(evaluate(parseExpression(text), environment)),
    );
  }

  private warnOfOverwrites({ path, title }: GraphNode, branches: readonly Branch[]): void {
    for (const { kept, lost, key } of overwritesAmong(branches)) {
      this.program.findings.push({
        severity: 'warning',
        code: 'overwritten',
        path: [...path, 'name'],
        rule: title,
        message: `${kept} and ${lost} run side by side, and where both give ${key ?? 'a result'}, that of ${kept} replaces that of ${lost}`,
        suggestion: 'give each an output path of its own, or lead one into the other',
      });
    }
  }

  private warn({ path, title }: GraphNode, name: string, context: Value): void {
    const known = context.kind === 'object' ? context.members.keys() : [];
    const message = `${name} is neither in the input nor given by an earlier node, so it is null`;
    this.program.findings.push({
      severity: 'warning',
      code: 'unknown-field',
      path: [...path, 'name'],
      rule: title,
      message,
      suggestion: didYouMean(name, known) ?? 'if the input names it otherwise, give --rename',
    });
  }
}

/** ZEN stops at the first output node that it reaches, so what else has ended by then depends on its order of walking. */
function doubtRivalEnds(scope: Scope, ends: readonly { node: GraphNode; test: string }[]): void {
  for (const { node, test } of ends.filter((end) => end.node.type === 'outputNode')) {
    const others = ends.filter((other) => other.node !== node);
    const clash = and(test, or(...others.map((other) => other.test)));
    if (clash === 'true') {
      const message = 'Another branch ends beside this output node, and ZEN may or may not finish it';
      at(node.path, node.title, () => refuse(message, 'unsupported', 'lead every branch to one output node'));
    }
    scope.doubt(clash);
  }
}

function schemaOf(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return refuse("The node's schema is not JSON", 'syntax');
  }
}
