import { findName } from '../../../rules/name-key.js';
import { didYouMean, listed } from '../../../rules/problems.js';
import { findField } from '../../../rules/sql/types.js';
import type { Program } from '../program.js';
import { at, refuse } from '../refusal.js';
import type { Scope } from '../values/scope.js';
import { memberOf, NULL, type Value, withMembers } from '../values/value.js';
import { contextOf, type Environment, evaluate, withName } from './evaluate.js';
import { parseFeel } from './parse.js';
import { evaluateTable } from './table.js';
import { type TimeKind, timeFrom, timeText } from './times.js';
import { childOf, childrenOf, descendantsOf, type Element, textOf } from './xml.js';

const LOGIC = [
  'literalExpression',
  'decisionTable',
  'context',
  'invocation',
  'list',
  'relation',
  'functionDefinition',
  'conditional',
  'filter',
  'for',
  'some',
  'every',
];
const PLAIN_TYPES = new Map(
  Object.entries({
    number: 'number',
    integer: 'number',
    long: 'number',
    double: 'number',
    string: 'string',
    boolean: 'boolean',
  }),
);
const TIME_TYPES = new Map<string, TimeKind>(
  Object.entries({
    date: 'date',
    time: 'time',
    dateTime: 'moment',
    'date and time': 'moment',
    dayTimeDuration: 'seconds',
    'days and time duration': 'seconds',
    yearMonthDuration: 'months',
    'years and months duration': 'months',
  } as const),
);
const MAX_CALLS = 10_000;
const MAX_TYPE_DEPTH = 50;

export const nameOf = ({ attributes }: Element): string => attributes.name?.trim() ?? '';

export function inputExpressionsOf(root: Element): Element[] {
  return descendantsOf(root).filter(({ name }) => name === 'inputExpression');
}

/** Computes a model's decisions, each once, after those that it needs. */
export class Model {
  private readonly values = new Map<Element, Value>();
  private readonly inputs = new Map<string, Value>();
  private readonly open = new Set<Element>();
  private readonly environment: Environment;
  private calls = 0;

  constructor(
    private readonly root: Element,
    private readonly program: Program,
    private readonly names: readonly string[],
  ) {
    const named = [...childrenOf(root, 'inputData'), ...childrenOf(root, 'decision')];
    const functions = childrenOf(root, 'businessKnowledgeModel').map((model) => {
      const logic = childOf(model, 'encapsulatedLogic');
      const parameters = childrenOf(logic, 'formalParameter').map(nameOf);
      const call = (scope: Scope, args: Value[]): Value =>
        this.within(model, () => {
          let inner: Environment = { ...this.environment, scope, names: new Map() };
          for (const [position, name] of parameters.entries()) inner = withName(inner, name, args[position] ?? NULL);
          return this.logicOf(logic, nameOf(model), inner);
        });
      return [nameOf(model), { parameters, call }] as const;
    });
    const declared = named.map((element) => [nameOf(element), () => this.resultOf(element)] as const);
    const undeclared = [...this.undeclaredInputs()].map(
      ([name, element]) => [name, () => this.inputOf(name, element)] as const,
    );
    this.environment = {
      scope: program.scope,
      names: new Map([...undeclared, ...declared]),
      functions: new Map(functions),
    };
  }

  compile(wanted: readonly string[]): void {
    const all = childrenOf(this.root, 'decision');
    const find = (name: string): Element =>
      all.find((decision) => nameOf(decision) === name || decision.attributes.id === name) ??
      refuse(
        `There is no decision ${name}`,
        'shape',
        didYouMean(name, all.map(nameOf)) ?? `there are ${listed(all.map(nameOf))}`,
      );
    for (const decision of wanted.length > 0 ? wanted.map(find) : all) this.resultOf(decision);
  }

  /** Modellers save a table's inputs with no `inputData` to declare them. Any column may be named so, in a cell too. */
  private undeclaredInputs(): Map<string, Element | undefined> {
    const columns = [...this.program.input.members.keys()].map((name) => ({ name }));
    const headings = inputExpressionsOf(this.root).filter((heading) => findField(columns, textOf(heading)));
    return new Map([
      ...columns.map(({ name }) => [name, undefined] as const),
      ...headings.map((heading) => [textOf(heading), heading] as const),
    ]);
  }

  private inputOf(name: string, heading: Element | undefined): Value {
    const { program } = this;
    const read = (): Value =>
      this.typed(this.column(name, heading ?? this.root), heading?.attributes.typeRef, name, program.scope);
    const value = this.inputs.get(name) ?? program.step(name, read);
    this.inputs.set(name, value);
    return value;
  }

  private within(element: Element, work: () => Value): Value {
    return at([element.line], nameOf(element), () => {
      if (this.open.has(element)) refuse(`${nameOf(element)} depends on itself`, 'shape');
      if (++this.calls > MAX_CALLS) refuse(`The model makes over ${MAX_CALLS} calls`);
      this.open.add(element);
      const value = work();
      this.open.delete(element);
      return value;
    });
  }

  private resultOf(element: Element): Value {
    const { program } = this;
    const name = nameOf(element);
    const compute = (): Value => {
      if (element.name === 'inputData') {
        return program.step(name, () =>
          this.typed(this.column(name, element), childOf(element, 'variable')?.attributes.typeRef, name, program.scope),
        );
      }
      const value = program.step(
        name,
        () => program.scope.kept(this.logicOf(element, name, this.environment)),
        'The hit policy, or the allowed values of an input, are violated',
        'hit-policy',
      );
      program.write(`decide ${name}`, [element.line], [[name, this.asOutput(value, program.scope)]]);
      return value;
    };
    const value = this.values.get(element) ?? this.within(element, compute);
    this.values.set(element, value);
    return value;
  }

  private column(name: string, { line }: Element): Value {
    const { input, findings } = this.program;
    const columns = [...input.members.keys()];
    const found = findName(columns, name);
    const suggestion = didYouMean(name, columns) ?? 'if the input names it otherwise, give --rename';
    if (found === undefined) {
      findings.push({
        severity: 'warning',
        code: 'unknown-field',
        path: [line],
        message: `The input has no column ${name}, so it is null`,
        suggestion,
      });
    }
    return memberOf(input, found ?? '');
  }

  private definitionOf(typeRef: string | undefined): Element | undefined {
    return childrenOf(this.root, 'itemDefinition').find(
      (definition) => nameOf(definition) === typeRef?.replace(/^\w+:/, ''),
    );
  }

  /** An input as the type that the model declares. One of another kind would make every test on it null. */
  private typed(value: Value, type: string | Element | undefined, title: string, scope: Scope, depth = 0): Value {
    if (value.kind === 'null' || type === undefined || depth > MAX_TYPE_DEPTH) return value;
    const mismatch = (wanted: string): never =>
      refuse(
        `The model declares ${title} as ${wanted}, but in the input it is a ${value.kind}`,
        'type',
        'declare its type with --schema',
      );
    if (typeof type === 'string') {
      const name = type.replace(/^\w+:/, '');
      const plain = PLAIN_TYPES.get(name);
      const time = TIME_TYPES.get(name);
      if (time) {
        return ['string', 'date', 'moment'].includes(value.kind) ? timeFrom(scope, value, time) : mismatch(name);
      }
      if (!plain) return this.typed(value, this.definitionOf(type), title, scope, depth + 1);
      return value.kind === plain ? value : mismatch(name);
    }
    const asItem = (item: Value, inner: Scope): Value => {
      const components = childrenOf(type, 'itemComponent');
      if (components.length === 0 || item.kind !== 'object') {
        return this.typed(item, childOf(type, 'typeRef')?.text.trim(), title, inner, depth + 1);
      }
      return withMembers(item, (member, key) => {
        const component = components.find((each) => nameOf(each) === key);
        return this.typed(member, component, `${title}.${key}`, inner, depth + 1);
      });
    };
    if (type.attributes.isCollection !== 'true') return asItem(value, scope);
    return value.kind === 'list' ? scope.each(value, asItem) : mismatch('a list');
  }

  private logicOf(holder: Element | undefined, name: string, environment: Environment): Value {
    const logic =
      holder?.children.find((child) => LOGIC.includes(child.name)) ?? refuse(`${name} has no logic`, 'shape');
    const { program, names } = this;
    const nameIn = (entry: Element, part: string): string => childOf(entry, part)?.attributes.name ?? '';
    return at([logic.line], name, () => {
      const language = logic.attributes.expressionLanguage;
      if (language && !/feel/i.test(language)) refuse(`The language ${language} is not compiled`);
      if (logic.name === 'literalExpression') return evaluate(parseFeel(textOf(logic), names), environment);
      if (logic.name === 'decisionTable') {
        const allowedFor = (output: Element): string => this.allowedValuesOf(output, holder);
        return evaluateTable(logic, environment, { program, name, names, allowedFor });
      }
      if (logic.name === 'context') {
        const entries = childrenOf(logic, 'contextEntry');
        const context = contextOf(
          entries.map((entry) => [nameIn(entry, 'variable'), (within) => this.logicOf(entry, name, within)]),
          environment,
        );
        return entries.some((entry) => nameIn(entry, 'variable') === '') ? memberOf(context, '') : context;
      }
      if (logic.name !== 'invocation') return refuse(`A boxed ${logic.name} is beyond conformance level 2`);
      const called = textOf(childOf(logic, 'literalExpression'));
      const { parameters, call } =
        environment.functions.get(called) ?? refuse(`There is no business knowledge model ${called}`, 'shape');
      const bindings = parameters.map((parameter) =>
        childrenOf(logic, 'binding').find((binding) => nameIn(binding, 'parameter') === parameter),
      );
      return call(
        environment.scope,
        bindings.map((binding) => (binding ? this.logicOf(binding, name, environment) : NULL)),
      );
    });
  }

  /** Those that the type of a table's output allows. It may have its type from the decision that holds the table. */
  private allowedValuesOf(output: Element, holder: Element | undefined): string {
    const own = this.definitionOf(output.attributes.typeRef ?? childOf(holder, 'variable')?.attributes.typeRef);
    const definition =
      childrenOf(own, 'itemComponent').find((component) => nameOf(component) === nameOf(output)) ?? own;
    const base = this.definitionOf(childOf(definition, 'typeRef')?.text.trim());
    return textOf(childOf(definition, 'allowedValues')) || textOf(childOf(base, 'allowedValues'));
  }

  private asOutput(value: Value, scope: Scope): Value {
    if (value.kind === 'time' || value.kind === 'seconds' || value.kind === 'months') return timeText(value);
    if (value.kind === 'list') return scope.each(value, (item, inner) => this.asOutput(item, inner));
    return value.kind === 'object' ? withMembers(value, (member) => this.asOutput(member, scope)) : value;
  }
}
