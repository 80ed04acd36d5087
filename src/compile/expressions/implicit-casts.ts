import { BUILTINS } from '../../rules/sql/builtins.js';
import { type SqlType, typeSql } from '../../rules/sql/types.js';
import { branchesOf, type Typed, textPromotedFor, widest } from '../../rules/typing.js';
import { type Arm, caseOf } from '../sql.js';
import { describeCast, failed, type Guard } from './casts.js';

const LOGICAL = ['AND', 'OR', 'NOT'];
const MIXING_FUNCTIONS = ['coalesce', 'nullif', 'equal_null', 'array', 'pmod'];

/** What text becomes beside a value whose `typeof` matches. */
const PROMOTIONS: [pattern: string, to: string][] = [
  ['^[a-z]*int$', 'bigint'],
  ['^(float|double|decimal)', 'double'],
  ['^date$', 'date'],
  ['^timestamp', 'timestamp'],
  ['^boolean$', 'boolean'],
];

/**
 * Guards the cast that Spark adds by itself when text stands where another type is needed, as in `code > 5`.
 * `typeof` is folded to a constant, so the guard costs nothing on a value that turns out not to be text.
 */
export function implicitCastGuard(node: Typed, position: number, sql: (node: Typed) => string): Guard | undefined {
  const arg = node.args[position];
  if (!arg || !['string', 'unknown'].includes(arg.type.kind) || arg.kind === 'lambda') return undefined;
  const isConstant = arg.kind === 'literal';
  if (isConstant && arg.text === undefined) return undefined;

  const peers = peersOf(node, arg);
  const known = peers.filter(({ type }) => textPromotedFor(type));
  const to = neededBy(node, position) ?? textPromotedFor(widest(known));
  const value = (): string => `cast(${sql(arg)} AS string)`;
  const fails = (type: string): string => failed(`try_cast(${value()} AS ${type})`, value());
  const ifText = (test: string): string =>
    arg.type.kind === 'string' ? test : `(typeof(${sql(arg)}) = 'string' AND ${test})`;

  if (to) {
    if (isConstant && plainlyValid(arg.text ?? '', to)) return undefined;
    return { test: ifText(fails(typeSql(to))), ...describeCast({ kind: 'string' }, to) };
  }
  const open = peers.find(({ type }) => type.kind === 'unknown');
  if (!open || isConstant) return undefined;
  const arms = PROMOTIONS.map(([pattern, type]): Arm => [`typeof(${sql(open)}) RLIKE '${pattern}'`, fails(type)]);
  return { test: ifText(caseOf(arms, 'false')), cause: 'cast', summary: 'Text cannot be read as the type beside it' };
}

/** The type that this position needs, whatever the other arguments are. */
function neededBy(node: Typed, position: number): SqlType | undefined {
  if (node.kind === 'operator') {
    if (LOGICAL.includes(node.operator)) return { kind: 'boolean' };
    if (node.args.length === 1) return { kind: 'double' };
    const withInterval = node.args.some(({ type }) => type.kind === 'interval');
    return withInterval ? { kind: ['+', '-'].includes(node.operator) ? 'timestamp' : 'double' } : undefined;
  }
  const parameter = node.kind === 'call' ? BUILTINS.get(node.name)?.parameters[position] : undefined;
  return parameter === undefined || parameter === '_' || parameter === 'fixed' ? undefined : { kind: parameter };
}

/** The other values that Spark brings to one type with this one. */
function peersOf(node: Typed, arg: Typed): Typed[] {
  // A long list of constants is common, and only its subject can be of another type.
  if (node.kind === 'operator' && node.operator === 'IN' && arg.kind === 'literal') return node.args.slice(0, 1);
  const group = mixedOperandsOf(node);
  return group.includes(arg) ? group.filter((peer) => peer !== arg) : [];
}

function plainlyValid(text: string, { kind }: SqlType): boolean {
  if (kind === 'boolean') return /^(true|false)$/i.test(text);
  if (kind === 'int' || kind === 'bigint' || kind === 'double') return /^\d{1,9}$/.test(text);
  const day = /^\d{4}-\d\d-\d\d$/.test(text) ? new Date(text) : undefined;
  return day?.toJSON()?.startsWith(text) ?? false;
}

/** The operands that Spark brings to one type. */
function mixedOperandsOf(node: Typed): readonly Typed[] {
  if (node.kind === 'case') return branchesOf(node);
  if (node.kind === 'operator') return node.operator.endsWith('ESCAPE') ? [] : node.args;
  return node.kind === 'call' && MIXING_FUNCTIONS.includes(node.name) ? node.args : [];
}
