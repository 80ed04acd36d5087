import type { Document } from '../../../rules/document/document.js';
import { didYouMean, listed, type Path } from '../../../rules/problems.js';
import { isObject } from '../../../rules/read.js';
import type { RulesFile } from '../../../rules/rules-file.js';
import { compiled, Program } from '../program.js';
import { at, refuse } from '../refusal.js';
import { NULL, objectOf, type Value } from '../values/value.js';
import { flowSchema, parsed, type Rule, ruleOf, testsSchema } from './model.js';
import { evaluateRule, fieldIn, type Shared } from './rule.js';

type Given = (key: string) => Value;

export function isExport({ name, value, readable }: Document): boolean {
  return (
    readable &&
    (/\.rb[mf]$/i.test(name) ||
      (isObject(value) && ['requestSchema', 'exported_at', 'graph'].some((key) => key in value)))
  );
}

/** The rules of an export, and the graph if it is a flow. */
export function contentsOf({ value }: Document): {
  rules: Rule[];
  flow?: ReturnType<typeof flowSchema.parse> & { path: Path; testSuite: Rule['testSuite'] };
} {
  if (!isObject(value)) {
    return refuse('This export is packed, and is not read', 'unsupported', 'export it as plain JSON');
  }
  const key = isObject(value.published_graph) ? 'published_graph' : 'graph';
  if (isObject(value[key])) {
    const flow = {
      ...parsed(flowSchema, value[key], [key]),
      path: [key],
      testSuite: testsSchema.safeParse(value.testSuite).data ?? [],
    };
    return {
      flow,
      rules: flow.nodes.flatMap(({ type, data }, number) =>
        type === 'rule' || type === 'origin' ? [ruleOf(data, [key, 'nodes', number, 'data'])] : [],
      ),
    };
  }
  if (!Array.isArray(value.rules)) return { rules: [ruleOf(value, [])] };
  return {
    rules: value.rules.map((rule, number) =>
      isObject(rule) && isObject(rule.data)
        ? ruleOf({ ...rule, ...rule.data }, ['rules', number, 'data'])
        : ruleOf(rule, ['rules', number]),
    ),
  };
}

export function rulebricksRules(document: Document, decisions: readonly string[]): RulesFile {
  const values =
    isObject(document.value) && Array.isArray(document.value.values) ? document.value.values.filter(isObject) : [];
  const shared: Shared = new Map(
    values.flatMap(({ id, name, value }) => [
      [id, value],
      [name, value],
    ]),
  );
  return {
    name: document.name,
    problems: document.problems,
    locate: (finding) => document.locate(finding),
    read: (input) =>
      compiled((findings) => {
        const { rules, flow } = contentsOf(document);
        const names = rules.map(({ name }) => name);
        const find = (wanted: string): Rule =>
          rules.find(({ name, slug, id }) => [name, slug, id].includes(wanted)) ??
          refuse(`There is no rule ${wanted}`, 'shape', didYouMean(wanted, names) ?? `there are ${listed(names)}`);
        if (decisions.length === 0 && !flow && rules.length !== 1) {
          refuse(`There are ${rules.length} rules: ${listed(names)}`, 'choose-decision', 'choose with --decision');
        }

        // Every field has a default, so with no input a rule can still be checked.
        const program = new Program(input ?? [], true);
        const run = (rule: Rule, given: Given): ReturnType<typeof evaluateRule> =>
          at(rule.path, rule.name, () =>
            program.step(rule.name, () => evaluateRule(program, rule, given, shared), 'No row matches', 'hit-policy'),
          );
        const fromInput =
          (rule: Rule): Given =>
          (key) => {
            const value = fieldIn(program.input, key);
            if (input && value.kind === 'null') {
              findings.push({
                severity: 'warning',
                code: 'unknown-field',
                path: rule.path,
                rule: rule.name,
                message: `The input has no ${key}, so its default is used`,
                suggestion: didYouMean(key, program.input.members.keys()),
              });
            }
            return value;
          };
        if (flow && decisions.length === 0) {
          writeFlow(program, flow, rules, (rule, given) => run(rule, given ?? fromInput(rule)));
        } else {
          for (const rule of decisions.length > 0 ? decisions.map(find) : rules) {
            const { response } = run(rule, fromInput(rule));
            const columns = [...response.members].map(([key, { value }]): [string, Value] => [key, value]);
            program.write(`response of ${rule.name}`, rule.path, columns);
          }
        }
        return program.finish();
      }),
  };
}

/** An edge carries one field. Each result node becomes a column that holds the fields that lead to it. */
function writeFlow(
  program: Program,
  { nodes, edges, path }: NonNullable<ReturnType<typeof contentsOf>['flow']>,
  rules: readonly Rule[],
  run: (rule: Rule, given?: Given) => ReturnType<typeof evaluateRule>,
): void {
  const other = nodes.findIndex(({ type }) => !['origin', 'rule', 'result'].includes(type));
  if (other >= 0) {
    at([...path, 'nodes', other, 'type'], undefined, () =>
      refuse(
        `A flow's ${nodes[other]?.type} node has no public definition, and is not compiled`,
        'unsupported',
        'choose one of its rules with --decision',
      ),
    );
  }
  const done = new Map<string, ReturnType<typeof evaluateRule>>();
  const open = new Set<string>();
  const fieldOf = (handle: string): string => handle.replace(/^.*?_(request|response)-/, '');
  const carried = ({ source, sourceHandle }: (typeof edges)[number]): Value => {
    const number = nodes.findIndex(({ id }) => id === source);
    const rule =
      rules.find((each) => each.path[2] === number) ??
      refuse(`An edge comes from ${source}, which is no rule`, 'shape');
    if (open.has(source) && !done.has(source)) refuse('The flow has a cycle', 'shape');
    open.add(source);
    const given: Given = (key) => {
      const edge = edges.find(({ target, targetHandle }) => target === source && fieldOf(targetHandle) === key);
      return edge ? carried(edge) : NULL;
    };
    const { request, response } = done.get(source) ?? run(rule, nodes[number]?.type === 'origin' ? undefined : given);
    done.set(source, { request, response });
    const key = fieldOf(sourceHandle);
    return (
      (key.startsWith('request_') ? request.get(key.slice('request_'.length)) : undefined) ?? fieldIn(response, key)
    );
  };
  const results = nodes
    .filter(({ type }) => type === 'result')
    .map(({ id, data }): [string, Value] => [
      String(data.key ?? 'result'),
      objectOf(edges.filter(({ target }) => target === id).map((edge) => [fieldOf(edge.sourceHandle), carried(edge)])),
    ]);
  program.write('the result', path, results);
}
