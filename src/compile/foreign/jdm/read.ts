import { Document, type SourceFile } from '../../../rules/document/document.js';
import { didYouMean, type Finding, listed, type Path } from '../../../rules/problems.js';
import { isObject } from '../../../rules/read.js';
import type { RulesFile } from '../../../rules/rules-file.js';
import { compiled, Program } from '../program.js';
import { at, Refusal, refuse } from '../refusal.js';
import type { Scope } from '../values/scope.js';
import { str, type Value, withMembers } from '../values/value.js';
import { GraphCompiler } from './graph.js';
import { type Graph, graphOf } from './model.js';
import { isoText } from './operands.js';
import { isBrokenCell, parseExpression, parseUnary } from './parse.js';

const COMPILED_NODES = ['inputNode', 'outputNode', 'decisionTableNode', 'expressionNode', 'switchNode', 'decisionNode'];

export function isGraph(value: unknown): value is { nodes: unknown[] } {
  return isObject(value) && Array.isArray(value.nodes) && Array.isArray(value.edges);
}

/** The graph, and those that it calls, as far as `fetch` finds them. */
export async function withCalled(
  key: string,
  document: Document,
  fetch: (key: string) => Promise<SourceFile | undefined>,
): Promise<Map<string, Document>> {
  const documents = new Map([[key, document]]);
  for (const { value } of documents.values()) {
    for (const called of keysCalledBy(value)) {
      const file = documents.has(called) ? undefined : await fetch(called);
      if (file) documents.set(called, new Document(file));
    }
  }
  return documents;
}

function keysCalledBy(value: unknown): string[] {
  return (isGraph(value) ? value.nodes : []).flatMap((node) =>
    isObject(node) && node.type === 'decisionNode' && isObject(node.content) && typeof node.content.key === 'string'
      ? [node.content.key.trim()]
      : [],
  );
}

/** With no `decisions`, the one graph that no other calls. */
export function jdmRules(
  name: string,
  documents: ReadonlyMap<string, Document>,
  decisions: readonly string[],
): RulesFile {
  const keys = [...documents.keys()];
  const known = (wanted: string): string | undefined =>
    keys.find((key) => key === wanted) ??
    keys.find((key) => key.replace(/\.json$/, '') === wanted.replace(/\.json$/, ''));
  const chosen = (): string[] => {
    const called = new Set([...documents.values()].flatMap(({ value }) => keysCalledBy(value)).map(known));
    const tops = keys.filter((key) => !called.has(key));
    if (decisions.length === 0 && tops.length > 1) {
      refuse(`There are several graphs: ${listed(tops)}`, 'choose-decision', 'choose with --decision');
    }
    if (decisions.length === 0) return [tops[0] ?? keys[0] ?? ''];
    return decisions.map(
      (wanted) =>
        known(wanted) ??
        refuse(`There is no graph ${wanted}`, 'shape', didYouMean(wanted, keys) ?? `there are ${listed(keys)}`),
    );
  };
  const reachedFrom = (tops: readonly string[]): Map<string, Graph> => {
    const graphs = new Map<string, Graph>();
    const wanted = new Set(tops);
    for (const key of wanted) {
      const found = known(key);
      if (found === undefined) continue;
      const graph = graphOf(documents.get(found)?.value, found);
      graphs.set(key, graph);
      for (const called of keysCalledBy(graph)) wanted.add(called);
    }
    return graphs;
  };

  return {
    name,
    problems: [...documents.values()].flatMap(({ problems }) => problems),
    graphs() {
      const called = [...documents.values()].flatMap(({ value }) => keysCalledBy(value));
      const entries = [...keys, ...called].flatMap((key) =>
        known(key) === undefined ? [] : [[key, documents.get(known(key) ?? '')?.value]],
      );
      return { graphs: Object.fromEntries(entries), decisions: chosen() };
    },
    locate({ path: [key, ...path], ...finding }) {
      const { severity = 'error', code, message, suggestion } = finding;
      return (
        documents.get(String(key))?.locate({ ...finding, path }) ?? {
          severity,
          code,
          message,
          rule: null,
          file: name,
          ...(suggestion && { suggestion }),
        }
      );
    },
    read: (input) =>
      withWayOut(
        compiled((findings) => {
          const tops = chosen();
          const graphs = reachedFrom(tops);
          findings.push(...[...graphs.values()].flatMap(unreadable));
          if (findings.some(({ severity }) => severity !== 'warning') || !input) return undefined;

          const program = new Program(input, true);
          runGraphs(program, graphs, tops);
          findings.push(...program.findings);
          return program.finish();
        }),
      ),
  };
}

/** Has the program write the result of each of the graphs `tops`. */
function runGraphs(program: Program, graphs: ReadonlyMap<string, Graph>, tops: readonly string[]): void {
  const { scope } = program;
  const compiler = new GraphCompiler(program, graphs);
  for (const key of tops) {
    const { test, value } = program.step('the result', () =>
      at([key], undefined, () => compiler.run(key, program.input, scope)),
    );
    const columns = resultColumns(value, program).map(([column, result]): [string, Value] => [
      column,
      scope.only(test, asJson(scope, result)),
    ]);
    program.write(tops.length > 1 ? `result of ${key}` : 'the result', [key], columns);
  }
}

function withWayOut({ ruleset, findings }: ReturnType<typeof compiled>): ReturnType<typeof compiled> {
  const advised = (finding: Finding): Finding => ({
    ...finding,
    suggestion: [finding.suggestion, "give --allow-zen to run the graph on GoRules' own engine"]
      .filter(Boolean)
      .join(', or '),
  });
  return {
    ruleset,
    findings: findings.map((finding) => (finding.code === 'unsupported' ? advised(finding) : finding)),
  };
}

/** What can be found with no knowledge of the input, all at once. */
function unreadable({ nodes }: Graph): Finding[] {
  return nodes.flatMap(({ type, title, path, content }) => {
    const found = (within: Path, finding: Omit<Finding, 'path'>): Finding[] => [
      { ...finding, path: [...path, ...within], rule: title },
    ];
    const parsing = (within: Path, text: string | undefined, parse = parseExpression): Finding[] => {
      try {
        if (text) parse(text);
        return [];
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        // ZEN would go on past such a cell or condition, so its engine may still be of use.
        return found(['content', ...within], {
          ...error.finding,
          ...(within[0] !== 'expressions' && { code: 'unsupported' }),
        });
      }
    };
    if (!COMPILED_NODES.includes(type)) {
      return found(['type'], {
        code: 'unsupported',
        message: `The node ${title} is ${type === 'functionNode' ? 'JavaScript' : `a ${type}`}, which has no form in SQL`,
      });
    }
    const ofCell = (rule: Record<string, unknown>, row: number, column: (typeof content.inputs)[number]): Finding[] => {
      const text = String(rule[column.id] ?? '').trim();
      const isInput = content.inputs.includes(column);
      const isUnary = isInput && column.field !== undefined;
      if (!isInput || !isBrokenCell(text, isUnary)) {
        return parsing(['rules', row, column.id], text, isUnary ? parseUnary : parseExpression);
      }
      const suggestion = text === '-' ? 'to match anything, leave it blank' : 'give its column a field';
      return found(['content', 'rules', row, column.id], {
        severity: 'warning',
        code: 'table-dead-row',
        message: 'This cell is no expression, so its row never matches',
        suggestion,
      });
    };
    return [
      ...content.expressions.flatMap(({ key, value }, number) =>
        parsing(['expressions', number, 'value'], key && value),
      ),
      ...content.statements.flatMap(({ condition }, number) => parsing(['statements', number, 'condition'], condition)),
      ...content.rules.flatMap((rule, row) =>
        [...content.inputs, ...content.outputs].flatMap((column) => ofCell(rule, row, column)),
      ),
    ];
  });
}

/** A date leaves a graph as text. */
export function asJson(scope: Scope, value: Value): Value {
  const hasMoment = (part: Value): boolean =>
    part.kind === 'moment' ||
    (part.kind === 'list' && hasMoment(part.item)) ||
    (part.kind === 'object' && [...part.members.values()].some((member) => hasMoment(member.value)));
  if (!hasMoment(value)) return value;
  if (value.kind === 'list') return scope.each(value, (item, inner) => asJson(inner, item));
  if (value.kind !== 'object') return value.kind === 'moment' ? str(isoText(value)) : value;
  return withMembers(value, (member) => asJson(scope, member));
}

/** Each key that the graph did not just pass through is a column. A result that is no object is the column `result`. */
function resultColumns(value: Value, { input }: Program): [column: string, value: Value][] {
  if (value.kind === 'null') return [];
  if (value.kind !== 'object') return [['result', value]];
  return [...value.members]
    .filter(([column, member]) => member !== input.members.get(column))
    .map(([column, member]) => [column, member.value]);
}
