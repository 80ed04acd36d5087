import { refuse } from '../refusal.js';
import { literalIn, type Node } from '../syntax.js';
import { and, ifSql, not, or } from '../values/logic.js';
import { add, divide, multiply, negate, power, remainder } from '../values/numbers.js';
import type { Scope } from '../values/scope.js';
import {
  bool,
  comparable,
  heldIn,
  integer,
  isNull,
  isTrue,
  type List,
  listOf,
  memberOf,
  NULL,
  type Num,
  numberValue,
  objectOf,
  str,
  textValue,
  type Value,
} from '../values/value.js';
import { CLOSURES, callClosure } from './closures.js';
import { callMethod } from './dates.js';
import { callFunction } from './functions.js';
import { asText, constantText, isSame, need, refuseDateWithText } from './operands.js';

/** What names mean at some point of a graph. */
export interface Environment {
  scope: Scope;
  context: Value;
  /** `$`, `#`, `$nodes`, and the names that `as` gives. */
  specials: ReadonlyMap<string, () => Value>;
  /** Told of a name that the context can never have. */
  onUnknown?: ((name: string) => void) | undefined;
}

const ARITHMETIC = { '*': multiply, '/': divide, '%': remainder, '^': raised };

export function withSpecial(environment: Environment, name: string, value: Value): Environment {
  return { ...environment, specials: new Map([...environment.specials, [name, () => value]]) };
}

export function evaluate(expression: Node, environment: Environment): Value {
  const literal = literalIn(expression);
  if (literal) return literal;
  const { kind, text, args } = expression;
  const { scope } = environment;
  const arg = (at: number): Value => scope.kept(evaluate(args[at] as Node, environment));
  const all = (): Value[] => args.map((_, at) => arg(at));
  switch (kind) {
    case 'name':
      return named(text, environment);
    case 'list':
      return listOf(all());
    case 'object':
      return objectOf(
        args.flatMap((_, at): [string, Value][] => (at % 2 ? [] : [[constantText(arg(at), 'A key'), arg(at + 1)]])),
      );
    case 'template': {
      const parts = all().map((part) => asText(scope, part));
      return parts.every(({ constant }) => constant !== undefined)
        ? textValue(parts.map(({ constant }) => constant).join(''))
        : str(`concat(${parts.map(({ sql }) => sql).join(', ')})`, true);
    }
    case 'index':
      return indexed(scope, arg(0), arg(1));
    case 'slice':
      return sliced(scope, arg(0), arg(1), arg(2));
    case 'range':
      return counted(scope, text, arg(0), arg(1));
    case 'call':
      return CLOSURES.includes(text) ? closure(expression, environment) : callFunction(scope, text, all());
    case 'method':
      return callMethod(scope, text, all());
    case 'not':
      return bool(not(isTrue(need(scope, arg(0), 'boolean'))));
    case 'negate':
      return negate(scope, need(scope, arg(0), 'number'));
    case 'plus':
      return need(scope, arg(0), 'number');
    case '?': {
      const test = scope.keep(isTrue(need(scope, arg(0), 'boolean')));
      return scope.choose(
        test,
        scope.under(test, () => arg(1)),
        scope.under(not(test), () => arg(2)),
      );
    }
    case 'and':
    case 'or': {
      const left = scope.keep(isTrue(need(scope, arg(0), 'boolean')));
      const goesOn = kind === 'and' ? left : not(left);
      const right = goesOn === 'false' ? bool(left) : scope.under(goesOn, () => arg(1));
      if (right.kind === 'boolean' && right.isSure) return bool((kind === 'and' ? and : or)(left, isTrue(right)));
      return scope.choose(goesOn, right, bool(String(kind === 'or')));
    }
    case '??': {
      const left = arg(0);
      const right = isNull(left) === 'false' ? NULL : scope.under(isNull(left), () => arg(1));
      const chosen = scope.choose(isNull(left), right, left);
      return 'sql' in chosen && isNull(right) === 'false' ? { ...chosen, isSure: true } : chosen;
    }
    case '==':
      return bool(isSame(arg(0), arg(1)));
    case '!=':
      return bool(not(isSame(arg(0), arg(1))));
    case 'in':
    case 'not in': {
      const isIn = within(arg(0), args[1] as Node, environment);
      return bool(kind === 'in' ? isIn : not(isIn));
    }
    case '+':
    case '-': {
      const left = arg(0);
      const right = arg(1);
      if (kind === '+' && left.kind === 'string') {
        return str(`concat(${need(scope, left, 'string').sql}, ${need(scope, right, 'string').sql})`, true);
      }
      if (kind === '+' && left.kind === 'null' && right.kind === 'string') return need(scope, left, 'string');
      return add(scope, need(scope, left, 'number'), need(scope, right, 'number'), kind === '+' ? 'add' : 'subtract');
    }
    case '*':
    case '/':
    case '%':
    case '^':
      return ARITHMETIC[kind](scope, need(scope, arg(0), 'number'), need(scope, arg(1), 'number'));
    case 'as':
      return refuse('"as" belongs after the list that a closure goes through', 'syntax');
    default:
      return bool(ordered(scope, arg(0), kind, arg(1)));
  }
}

/** To ZEN, zero to a negative power is zero. */
function raised(scope: Scope, base: Num, exponent: Num): Value {
  const result = power(scope, base, exponent);
  return Number(exponent.constant) < 0 ? scope.choose(`(${base.sql} <=> 0)`, numberValue('0'), result) : result;
}

function named(name: string, { context, specials, onUnknown }: Environment): Value {
  const special = specials.get(name);
  if (special) return special();
  if (name === '$root') refuse('$root is not compiled');
  if (context.kind !== 'object' || !context.members.has(name)) onUnknown?.(name);
  return memberOf(context, name);
}

function closure({ text, args: [source, body, ...extra] }: Node, environment: Environment): Value {
  if (!source || !body || extra.length > 0) refuse(`${text}() takes a list and an expression`, 'syntax');
  const { scope } = environment;
  const list = need(scope, evaluate(source.kind === 'as' ? (source.args[0] as Node) : source, environment), 'list');
  return callClosure(scope, text, list, (item, inner) =>
    evaluate(body, withSpecial({ ...environment, scope: inner }, source.kind === 'as' ? source.text : '#', item)),
  );
}

function ordered(scope: Scope, left: Value, operator: string, right: Value): string {
  refuseDateWithText(left, right);
  const kind = left.kind === 'moment' ? 'moment' : 'number';
  const [a, b] = comparable(need(scope, left, kind), need(scope, right, kind));
  return `((${a} ${operator} ${b}) <=> true)`;
}

function within(value: Value, container: Node, environment: Environment): string {
  const { scope } = environment;
  const parts = (): Value[] => container.args.map((part) => scope.kept(evaluate(part, environment)));
  if (container.kind === 'range') {
    return and(...parts().map((end, at) => ordered(scope, value, container.text.split(' ')[at] ?? '', end)));
  }
  if (value.kind === 'list' || value.kind === 'object') scope.fail(not(isNull(value)));
  if (container.kind === 'list') return or(...parts().map((item) => isSame(value, item)));
  const held = evaluate(container, environment);
  if (held.kind === 'object') {
    const key = need(scope, value, 'string');
    const members = [...need(scope, held, 'object').members];
    return or(...members.map(([name, { present }]) => and(present, isSame(key, textValue(name)))));
  }
  const matches = scope.each(need(scope, held, 'list'), (item) => bool(isSame(value, item)));
  return `(array_contains(${matches.sql}, true) <=> true)`;
}

function indexed(scope: Scope, holder: Value, key: Value): Value {
  if (holder.kind === 'other') refuse('A map or a binary column can only be passed on');
  if (holder.kind === 'object' && key.kind === 'string') {
    if (key.constant !== undefined) return memberOf(holder, key.constant);
    return [...holder.members].reduce(
      (others, [name, { value }]) => scope.choose(isSame(key, textValue(name)), value, others),
      NULL,
    );
  }
  if (key.kind !== 'number' || (holder.kind !== 'list' && holder.kind !== 'string')) return NULL;
  const isNegative = key.constant === undefined ? `((${key.sql} <= -1) <=> true)` : String(Number(key.constant) <= -1);
  scope.fail(and(not(isNull(holder)), isNegative));
  const position = `try_cast(${key.sql} AS int)`;
  if (holder.kind === 'list') return heldIn(scope.keep(`get(${holder.sql}, ${position})`), holder.item);
  scope.doubt(isWide(holder.sql));
  return str(
    `nullif(substring(${holder.sql}, least(${position}, 2000000000) + 1, if(isnull(${position}), NULL, 1)), '')`,
  );
}

/** ZEN counts a text's bytes, and Spark its characters. */
function isWide(sql: string): string {
  return `((length(${sql}) < octet_length(${sql})) <=> true)`;
}

function sliced(scope: Scope, holder: Value, from: Value, to: Value): Value {
  const whole = holder.kind === 'string' ? need(scope, holder, 'string') : need(scope, holder, 'list');
  const length = `${whole.kind === 'list' ? 'size' : 'length'}(${whole.sql})`;
  const end = (given: Value, usual: string): string =>
    scope.keep(given.kind === 'null' ? usual : `coalesce(try_cast(${need(scope, given, 'number').sql} AS int), -1)`);
  const first = end(from, '0');
  const last = end(to, `${length} - 1`);
  const isOutside = scope.keep(
    `((${first} < 0 OR ${last} < 0 OR ${last} >= ${length} OR ${first} > ${last} + 1) <=> true)`,
  );
  scope.fail(isOutside);
  if (whole.kind === 'string') scope.doubt(isWide(whole.sql));
  const part = `${whole.kind === 'list' ? 'slice' : 'substring'}(${whole.sql}, ${first} + 1, ${last} - ${first} + 1)`;
  return { ...whole, constant: undefined, sql: ifSql(isOutside, whole.sql, part) };
}

/** A range as the list of its whole numbers. */
function counted(scope: Scope, ends: string, low: Value, high: Value): List {
  const [from = Number.NaN, to = Number.NaN] = [low, high].map((end) => Number(need(scope, end, 'number').constant));
  const first = from + Number(ends.startsWith('> '));
  const last = to - Number(ends.endsWith('<'));
  if (!(Number.isInteger(first) && Number.isInteger(last) && first <= last && last - first < 10_000)) {
    refuse('A range can be gone through only if its ends are whole numbers, written out and at most 10,000 apart');
  }
  return {
    kind: 'list',
    sql: `sequence(${first}L, ${last}L)`,
    item: integer('0', String(Math.max(-first, last)).length),
    isSure: true,
  };
}
