import { not } from '../values/logic.js';
import type { Scope } from '../values/scope.js';
import { bool, integer, isTrue, type List, type Value } from '../values/value.js';
import { need } from './operands.js';

export const CLOSURES = ['map', 'flatMap', 'filter', 'count', 'some', 'all', 'none', 'one'];

type Body = (item: Value, scope: Scope) => Value;

export function callClosure(scope: Scope, name: string, list: List, body: Body): Value {
  if (name === 'map') return scope.each(list, body);
  if (name === 'flatMap') return flattened(scope, scope.each(list, body));
  const test: Body = (item, inner) => bool(isTrue(need(inner, body(item, inner), 'boolean')));
  if (name === 'filter') return scope.filter(list, scope.each(list, test));
  if (name === 'count' || name === 'one') {
    const count = `size(array_remove(${scope.each(list, test).sql}, false))`;
    return name === 'count' ? integer(count, 10, true) : bool(`(${count} <=> 1)`);
  }
  // These stop at the first item that settles them, so an error after that one is none.
  const outcomes = scope.each(list, (item, inner) => {
    const { result, error } = inner.attempt('true', () => isTrue(test(item, inner)));
    return integer(`if(${error}, 2, if(${name === 'all' ? not(result) : result}, 1, 0))`, 1);
  });
  const first = scope.keep(`get(array_remove(${outcomes.sql}, 0L), 0)`);
  scope.fail(`(${first} <=> 2)`);
  return bool(name === 'some' ? `isnotnull(${first})` : `isnull(${first})`);
}

/** By one level. An item that is null stays. */
export function flattened(scope: Scope, list: List): List {
  if (list.item.kind !== 'list') return list;
  return {
    kind: 'list',
    sql: scope.keep(`flatten(transform(${list.sql}, _rw_part -> coalesce(_rw_part, array(NULL))))`),
    item: list.item.item,
    isSure: true,
  };
}
