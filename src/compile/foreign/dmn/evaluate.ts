import { didYouMean } from '../../../rules/problems.js';
import { refuse } from '../refusal.js';
import { literalIn, type Node } from '../syntax.js';
import { not, or } from '../values/logic.js';
import { add, divide, multiply, negate, power } from '../values/numbers.js';
import type { Scope } from '../values/scope.js';
import {
  bool,
  comparable,
  equal,
  isNull,
  isTrue,
  listOf,
  memberOf,
  NULL,
  objectOf,
  type Scalar,
  str,
  type Value,
} from '../values/value.js';
import { FUNCTIONS } from './functions.js';
import { timePart, timeSum } from './times.js';

export interface Environment {
  scope: Scope;
  names: ReadonlyMap<string, () => Value>;
  /** Business knowledge models. */
  functions: ReadonlyMap<string, { parameters: string[]; call(scope: Scope, args: Value[]): Value }>;
}

const ARITHMETIC = { '*': multiply, '/': divide, '**': power };
const TIMES = ['date', 'moment', 'time', 'seconds', 'months'];

export function withName(environment: Environment, name: string, value: Value): Environment {
  return { ...environment, names: new Map([...environment.names, [name, () => value]]) };
}

/** FEEL has no errors. What cannot be computed is null, and its logic has three values, as SQL's has. */
export function evaluate(expression: Node, environment: Environment): Value {
  const literal = literalIn(expression);
  if (literal) return literal;
  const { kind, text, args } = expression;
  const { scope, names } = environment;
  const arg = (at: number): Value => scope.kept(evaluate(args[at] as Node, environment));
  const all = (): Value[] => args.map((_, at) => arg(at));
  switch (kind) {
    case 'name':
      return (
        names.get(text)?.() ??
        refuse(
          `Unknown name ${text}`,
          'shape',
          didYouMean(text, names.keys()) ??
            'declare it as input data or a decision; if the input names it otherwise, give --rename',
        )
      );
    case 'list':
      return listOf(all());
    case 'context':
      return contextOf(
        args.map((entry) => [entry.text, (within) => evaluate(entry.args[0] as Node, within)]),
        environment,
      );
    case 'member':
      return member(scope, arg(0), text);
    case 'call':
      return call(expression, environment);
    case 'if': {
      const test = scope.keep(isTrue(arg(0)));
      return scope.choose(
        test,
        scope.under(test, () => arg(1)),
        scope.under(not(test), () => arg(2)),
      );
    }
    case 'and':
    case 'or':
    case 'any':
      return logical(kind === 'and' ? 'AND' : 'OR', all());
    case 'accepts':
      return accepts(arg(0), args[1] as Node, environment);
    case 'negate': {
      const value = arg(0);
      if (value.kind === 'number') return negate(scope, value);
      if (value.kind === 'seconds' || value.kind === 'months') return { kind: value.kind, sql: `(-${value.sql})` };
      return NULL;
    }
    case '+':
    case '-': {
      const a = arg(0);
      const b = arg(1);
      if (a.kind === 'number' && b.kind === 'number') return add(scope, a, b, kind === '+' ? 'add' : 'subtract');
      return kind === '+' && a.kind === 'string' && b.kind === 'string'
        ? str(`concat(${a.sql}, ${b.sql})`)
        : timeSum(a, b, kind);
    }
    case '*':
    case '/':
    case '**': {
      const a = arg(0);
      const b = arg(1);
      if ([a, b].some((value) => value.kind === 'seconds' || value.kind === 'months')) {
        refuse('Multiplying or dividing a duration is not compiled');
      }
      return a.kind === 'number' && b.kind === 'number' ? ARITHMETIC[kind](scope, a, b) : NULL;
    }
    case 'range':
    case 'entry':
      return refuse('A range or a named argument cannot stand here');
    default:
      return compared(arg(0), kind, arg(1));
  }
}

/** Each entry sees those before it. */
export function contextOf(
  entries: readonly [string, (environment: Environment) => Value][],
  environment: Environment,
): Value {
  let within = environment;
  return objectOf(
    entries.map(([key, compute]) => {
      const value = environment.scope.kept(compute(within));
      within = withName(within, key, value);
      return [key, value];
    }),
  );
}

function logical(operator: 'AND' | 'OR', values: readonly Value[]): Scalar {
  const operands = values.map((value) => (value.kind === 'boolean' ? value.sql : 'cast(NULL AS boolean)'));
  return bool(`(${operands.join(` ${operator} `)})`, false);
}

function compared(a: Value, operator: string, b: Value): Value {
  if (/^[<>]/.test(operator)) {
    return a.kind === b.kind && ['number', 'string', ...TIMES].includes(a.kind)
      ? bool(`(${comparable(a, b).join(` ${operator} `)})`, false)
      : NULL;
  }
  const same = operator === '=' ? equal(a, b) : not(equal(a, b));
  return a.kind === b.kind ? bool(same) : bool(`if(${or(isNull(a), isNull(b))}, ${same}, NULL)`, false);
}

function accepts(subject: Value, test: Node, environment: Environment): Value {
  if (test.kind === 'range') {
    return logical(
      'AND',
      test.args.map((end, at) => compared(subject, test.text.split(' ')[at] ?? '', evaluate(end, environment))),
    );
  }
  if (test.kind === 'list' && subject.kind !== 'list') {
    return logical('OR', [bool('false'), ...test.args.map((item) => accepts(subject, item, environment))]);
  }
  const value = evaluate(test, environment);
  return value.kind === 'list' && subject.kind !== 'list'
    ? (FUNCTIONS.get('list contains')?.(environment.scope, [value, subject]) ?? NULL)
    : compared(subject, '=', value);
}

function member(scope: Scope, holder: Value, name: string): Value {
  if (holder.kind === 'list') return scope.each(holder, (item, inner) => member(inner, item, name));
  return TIMES.includes(holder.kind) ? timePart(holder as Scalar, name) : memberOf(holder, name);
}

function call({ text, args }: Node, environment: Environment): Value {
  const { scope, functions } = environment;
  const own = functions.get(text);
  const value = (given: Node | undefined): Value => (given ? scope.kept(evaluate(given, environment)) : NULL);
  if (!own) {
    const builtin = FUNCTIONS.get(text);
    if (builtin) return builtin(scope, args.map(value));
    return refuse(
      `The function ${text}() is not compiled`,
      'unsupported',
      didYouMean(text, [...FUNCTIONS.keys(), ...functions.keys()]),
    );
  }
  const isNamed = args[0]?.kind === 'entry';
  if (isNamed ? args.some((arg) => !own.parameters.includes(arg.text)) : args.length !== own.parameters.length) {
    refuse(`${text} takes ${own.parameters.join(', ')}`, 'shape');
  }
  return own.call(
    scope,
    own.parameters.map((name, at) => value(isNamed ? args.find((arg) => arg.text === name)?.args[0] : args[at])),
  );
}
