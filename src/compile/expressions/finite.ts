import { isFloating, isIntegral } from '../../rules/sql/types.js';
import type { Typed } from '../../rules/typing.js';
import { mayBeNumber, operandsOf, operationOf } from '../exact/operations.js';
import type { Guard } from './casts.js';

const READS = ['column', 'field', 'index', 'variable'];
/** These give one of the values that they are given. */
const PICKERS =
  /^(coalesce|nullif|greatest|least|nanvl|positive|get|(try_)?element_at|array_(min|max)|aggregate|reduce|e|pi)$/;

/** `parent` is what takes the node's value. With `includesReads`, a value that came with the row counts too. */
export function finiteGuard(
  node: Typed,
  parent: Typed | undefined,
  sql: (node: Typed) => string,
  includesReads: boolean,
): Guard | undefined {
  const isSuspect = computes(node) || (includesReads && READS.includes(node.kind) && mayFloat(node));
  if (!isSuspect || (parent && (handles(parent) || passesOn(parent, node)))) return undefined;
  return { test: isNotFinite(node, sql(node)), cause: 'not-finite', summary: 'The result is NaN or infinite' };
}

/** NaN is greater than every number to Spark. `typeof` is folded to a constant. */
function isNotFinite({ type }: Typed, value: string): string {
  if (isFloating(type)) return `(abs(${value}) > 1.7976931348623157E308D)`;
  return `(typeof(${value}) IN ('double', 'float') AND cast(${value} AS string) IN ('NaN', 'Infinity', '-Infinity'))`;
}

function mayFloat({ type }: Typed): boolean {
  return isFloating(type) || type.kind === 'unknown';
}

function computes(node: Typed): boolean {
  if (!mayFloat(node)) return false;
  if (node.kind === 'cast') {
    const [value] = node.args as [Typed];
    const mayOutgrow = node.to.kind === 'float' && value.type.kind === 'double';
    return value.kind !== 'literal' && !node.lenient && (value.type.kind === 'string' || mayOutgrow);
  }
  const operation = operationOf(node);
  if (operation) return operation !== 'choice' && !isBounded(node);
  return node.kind === 'call' && isFloating(node.type) && !PICKERS.test(node.name);
}

/** Arithmetic on whole numbers, decimals and literals alone. */
function isBounded(node: Typed): boolean {
  if (isIntegral(node.type) || node.type.kind === 'decimal' || node.type.kind === 'void') return true;
  if (node.kind === 'literal') return !/E\+?\d\d/.test(node.sql) && mayBeNumber(node);
  const operation = operationOf(node);
  return operation !== undefined && operandsOf(node, operation).every(isBounded);
}

function handles(parent: Typed): boolean {
  return parent.kind === 'call' ? /^(isnan|nanvl)$/.test(parent.name) : parent.kind === 'cast' && parent.lenient;
}

/** Then the parent is not finite either, and its own guard will do. */
function passesOn(parent: Typed, node: Typed): boolean {
  const operation = computes(parent) ? operationOf(parent) : undefined;
  return operation === '/' ? parent.args[0] === node : ['+', '-', '*', 'negative', 'abs'].includes(operation ?? '');
}
