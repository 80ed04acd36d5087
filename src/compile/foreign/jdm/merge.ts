import { and, not, or } from '../values/logic.js';
import type { Scope } from '../values/scope.js';
import { isNull, type Member, NULL, type Obj, type Value } from '../values/value.js';

const ABSENT: Member = { value: NULL, present: 'false' };

/** Lays `overlay` over `base` where `test` is true. Objects merge deeply, a null deletes its key, and all else replaces. */
export function merge(scope: Scope, base: Value, overlay: Value, test = 'true'): Value {
  const applies = scope.keep(and(test, not(isNull(overlay))));
  if (base.kind !== 'object' || overlay.kind !== 'object') return scope.choose(applies, overlay, base);
  const members = new Map(base.members);
  for (const [key, { value, present }] of overlay.members) {
    const under = base.members.get(key) ?? ABSENT;
    const isGiven = scope.keep(and(test, present));
    const isFilled = scope.keep(and(test, not(isNull(value))));
    const deletes = present === not(isNull(value)) ? 'false' : scope.keep(and(isGiven, isNull(value)));
    let merged: Value;
    if (under.value.kind === 'object' && value.kind === 'object') {
      merged = scope.only(not(deletes), merge(scope, under.value, value, test));
    } else if (under.present === 'false') {
      merged = scope.only(test, value);
    } else {
      merged = scope.choose(isGiven, value, under.value);
    }
    members.set(key, { value: merged, present: scope.keep(or(isFilled, and(under.present, not(isGiven)))) });
  }
  return { kind: 'object', exists: scope.keep(or(base.exists, applies)), members };
}

/** The merge of those values whose test is true, of which the first wins. It is right wherever any test is true. */
export function mergeAll(scope: Scope, parts: readonly { test: string; value: Value }[]): Value {
  const [first] = parts;
  if (!first || parts.every(({ value }) => value === first.value)) return first?.value ?? NULL;
  const objects = parts.flatMap(({ value }) => (value.kind === 'object' ? [value] : []));
  // What every part has passed on untouched needs no choice, and stays known as the input's own.
  const candidates = objects.length === parts.length ? [...(objects[0]?.members ?? [])] : [];
  const shared = new Map(
    candidates.filter(([key, member]) => objects.every(({ members }) => members.get(key) === member)),
  );
  const without = (value: Value): Value =>
    value.kind === 'object'
      ? { ...value, members: new Map([...value.members].filter(([key]) => !shared.has(key))) }
      : value;
  const start: Value = objects.length > 0 ? { kind: 'object', exists: 'true', members: shared } : NULL;
  return parts.reduceRight((merged, { test, value }) => merge(scope, merged, without(value), test), start);
}

/** The object with a value at a dotted path, where `present` is true. The value must be null wherever it is not. */
export function withPath(holder: Value, [key = '', ...rest]: readonly string[], value: Value, present = 'true'): Obj {
  const own: Obj = holder.kind === 'object' ? holder : { kind: 'object', exists: 'false', members: new Map() };
  const inner = rest.length > 0 ? withPath(own.members.get(key)?.value ?? NULL, rest, value, present) : undefined;
  const member: Member = inner ? { value: inner, present: inner.exists } : { value, present };
  return { kind: 'object', exists: or(own.exists, present), members: new Map([...own.members, [key, member]]) };
}
