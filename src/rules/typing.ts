import type { Expression } from './expression.js';
import { BUILTINS } from './sql/builtins.js';
import { findField, isFloating, isIntegral, isNumeric, isTemporal, type SqlType, UNKNOWN } from './sql/types.js';

/**
 * An expression with the type of each part, as far as that can be told without Spark. The types decide only
 * which guards are needed: `unknown` costs a guard that tests the type, never a wrong result.
 */
export type Typed = Expression<{ type: SqlType }>;

/** Types by the name of a column or lambda variable. */
export type Types = ReadonlyMap<string, SqlType>;

const BOOLEAN: SqlType = { kind: 'boolean' };
const INT: SqlType = { kind: 'int' };
const NUMBER_ORDER = ['tinyint', 'smallint', 'int', 'bigint', 'decimal'];
const ARITHMETIC = ['+', '-', '*', '%', '&', '|', '^', '~'];

export function typed(expression: Expression, columns: Types, variables: Types = new Map()): Typed {
  const args: Typed[] = [];
  for (const arg of expression.args) {
    const inScope =
      arg.kind === 'lambda'
        ? withParameters(variables, arg.parameters, lambdaParameterTypes(expression, args))
        : variables;
    args.push(typed(arg, columns, inScope));
  }
  const node = narrowed(withLazinessShown({ ...expression, args, type: UNKNOWN }));
  if (node.kind === 'column') return { ...node, type: columns.get(node.name) ?? UNKNOWN };
  if (node.kind === 'variable') return { ...node, type: variables.get(node.name) ?? UNKNOWN };
  return { ...node, type: expression.kind === 'literal' ? expression.type : resultType(node) };
}

function withParameters(variables: Types, names: readonly string[], types: readonly SqlType[]): Types {
  const parameters = names.map((name, at) => [name, types[at] ?? UNKNOWN] as const);
  return new Map([...variables, ...parameters]);
}

/** The type that Spark gives to values of both types in one expression. */
export function commonType(a: SqlType, b: SqlType): SqlType {
  if (a.kind === 'void' || b.kind === 'void') return a.kind === 'void' ? b : a;
  if (a.kind === 'string' && b.kind !== 'string') return textPromotedFor(b) ?? UNKNOWN;
  if (b.kind === 'string' && a.kind !== 'string') return commonType(b, a);
  if (isNumeric(a) && isNumeric(b)) {
    if (isFloating(a) || isFloating(b)) return a.kind === b.kind ? a : { kind: 'double' };
    const wider = NUMBER_ORDER.indexOf(a.kind) > NUMBER_ORDER.indexOf(b.kind) ? a : b;
    return wider.kind === 'decimal' ? { kind: 'decimal' } : wider;
  }
  if (a.kind === 'array' && b.kind === 'array') return { kind: 'array', element: commonType(a.element, b.element) };
  if (isTemporal(a) && isTemporal(b)) return a.kind === 'date' || b.kind === 'timestamp' ? b : a;
  return JSON.stringify(a) === JSON.stringify(b) ? a : UNKNOWN;
}

/** What Spark casts text to when it meets a value of this type. */
export function textPromotedFor(other: SqlType): SqlType | undefined {
  if (isNumeric(other)) return { kind: isIntegral(other) ? 'bigint' : 'double' };
  return isTemporal(other) || other.kind === 'boolean' ? other : undefined;
}

export function widest(nodes: readonly Typed[]): SqlType {
  return nodes.reduce<SqlType>((type, node) => commonType(type, node.type), { kind: 'void' });
}

/** The THEN and ELSE values of a CASE. */
export function branchesOf(node: Typed): Typed[] {
  return node.args.filter((_, index) => index % 2 === 1 || index === node.args.length - 1);
}

/** Rewrites the functions that skip some of their arguments as CASE or coalesce. */
function withLazinessShown(node: Typed): Typed {
  if (node.kind !== 'call') return node;
  const { name, args } = node;
  if (name === 'if' && args.length === 3) return { ...node, kind: 'case' };
  if ((name === 'nvl' || name === 'ifnull') && args.length === 2) return { ...node, name: 'coalesce' };
  if (name !== 'nvl2' || args.length !== 3) return node;
  const test: Typed = { ...node, name: 'isnotnull', args: args.slice(0, 1), type: BOOLEAN };
  return { ...node, kind: 'case', args: [test, ...args.slice(1)] };
}

/** Whole numbers in CSV and JSON are read as bigint, which Spark refuses as a number of days. */
function narrowed(node: Typed): Typed {
  const shiftsDate = node.kind === 'operator' && ['+', '-'].includes(node.operator) && node.args.some(isDate);
  const parameters = node.kind === 'call' ? BUILTINS.get(node.name)?.parameters : undefined;
  const args = node.args.map((arg, index): Typed => {
    const narrow = arg.type.kind === 'bigint' && (shiftsDate || parameters?.[index] === 'int');
    return narrow
      ? { source: arg.source, span: arg.span, kind: 'cast', to: INT, lenient: false, args: [arg], type: INT }
      : arg;
  });
  return { ...node, args };
}

function isDate(node: Typed): boolean {
  return node.type.kind === 'date';
}

function elementOf(container: SqlType | undefined): SqlType {
  if (container?.kind === 'array') return container.element;
  return container?.kind === 'map' ? container.value : UNKNOWN;
}

function lambdaParameterTypes(call: Expression, [first, second]: readonly Typed[]): SqlType[] {
  const name = call.kind === 'call' ? call.name : '';
  const element = elementOf(first?.type);
  const secondElement = elementOf(second?.type);
  if (name === 'aggregate' || name === 'reduce') return [second?.type ?? UNKNOWN, element];
  if (first?.type.kind === 'map') return [first.type.key, element, secondElement];
  if (name === 'zip_with') return [element, secondElement];
  return first?.type.kind === 'array' ? [element, name === 'array_sort' ? element : INT] : [];
}

function resultType(node: Typed): SqlType {
  const first = node.args[0]?.type ?? UNKNOWN;
  switch (node.kind) {
    case 'cast':
      return node.to;
    case 'case':
      return widest(branchesOf(node));
    case 'lambda':
      return first;
    case 'index':
      return elementOf(first);
    case 'field':
      return first.kind === 'struct' ? (findField(first.fields, node.name)?.type ?? UNKNOWN) : UNKNOWN;
    case 'operator':
      return operatorType(node.operator, node.args);
    case 'call':
      return callType(node.name, node.args);
    default:
      return UNKNOWN;
  }
}

function operatorType(operator: string, args: readonly Typed[]): SqlType {
  if (operator === 'DIV') return { kind: 'bigint' };
  if (operator !== '/' && !ARITHMETIC.includes(operator)) return BOOLEAN;
  if (args.some(isDate) && args.some((arg) => isIntegral(arg.type))) return { kind: 'date' };
  const type = widest(args);
  if (type.kind === 'string' || (operator === '/' && (isIntegral(type) || isFloating(type)))) return { kind: 'double' };
  return isNumeric(type) ? type : UNKNOWN;
}

function callType(name: string, args: readonly Typed[]): SqlType {
  const first = args[0]?.type ?? UNKNOWN;
  const last = args.at(-1)?.type ?? UNKNOWN;
  switch (name) {
    case 'array':
      return { kind: 'array', element: widest(args) };
    case 'transform':
    case 'zip_with':
      return { kind: 'array', element: last };
    case 'aggregate':
    case 'reduce':
      return args.length === 4 ? last : (args[1]?.type ?? UNKNOWN);
    case 'try_divide':
      return operatorType('/', args);
    case 'try_add':
    case 'try_subtract':
    case 'try_multiply':
      return operatorType('+', args);
    case 'ceil':
    case 'ceiling':
    case 'floor':
      if (first.kind === 'decimal' || args.length > 1) return { kind: 'decimal' };
      return isNumeric(first) ? { kind: 'bigint' } : UNKNOWN;
    case 'concat':
    case 'reverse':
    case 'substr':
    case 'substring':
      if (first.kind === 'array') return name === 'concat' ? widest(args) : first;
      return ['unknown', 'binary', 'void'].includes(first.kind) ? UNKNOWN : { kind: 'string' };
  }
  const { returns = UNKNOWN, parameters = [] } = BUILTINS.get(name) ?? {};
  if (returns === 'widest') return widest(args);
  if (returns === 'element') return elementOf(first);
  if (returns !== 'first') return returns;
  // A function of two arrays may widen the elements, and one of a number turns text into a double.
  if (first.kind === 'array' && args.length > 1 && name !== 'filter') return { kind: 'array', element: UNKNOWN };
  if (parameters[0] === 'double' && !isNumeric(first)) return UNKNOWN;
  return first.kind === 'decimal' ? { kind: 'decimal' } : first;
}
