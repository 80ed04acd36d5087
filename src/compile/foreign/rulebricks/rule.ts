import { isObject } from '../../../rules/read.js';
import { ranked } from '../../../rules/tables/model.js';
import { withPath } from '../jdm/merge.js';
import type { Program } from '../program.js';
import { at, refuse } from '../refusal.js';
import { and, not, or } from '../values/logic.js';
import type { Scope } from '../values/scope.js';
import { matchingRows, valueOfRow } from '../values/table.js';
import {
  bool,
  isNull,
  listOf,
  memberOf,
  NULL,
  numberValue,
  type Obj,
  objectOf,
  textValue,
  type Value,
} from '../values/value.js';
import type { Field, Rule } from './model.js';
import { conditionOf } from './operators.js';

/** From 1 January 1970 on. */
const DAYS = ['Thursday', 'Friday', 'Saturday', 'Sunday', 'Monday', 'Tuesday', 'Wednesday'];

/** The values that several rules share, by their id and by their name. */
export type Shared = ReadonlyMap<unknown, unknown>;

/** The response, for a request that `given` gives field by field. It also gives the request, with its defaults. */
export function evaluateRule(
  program: Program,
  rule: Rule,
  given: (key: string) => Value,
  shared: Shared,
): { request: Map<string, Value>; response: Obj } {
  const { scope } = program;
  const { name, conditions } = rule;
  const literal = (value: unknown): Value => literalOf(value, shared);
  const code = [...rule.requestSchema, ...rule.responseSchema].find(({ type }) => type === 'function');
  if (code) refuse(`The field ${code.key} is JavaScript, which has no form in SQL`);

  const request = new Map(
    rule.requestSchema.map((field) => {
      const value = scope.kept(given(field.key));
      const kind = field.type === 'date' ? 'string' : field.type;
      if (value.kind !== 'null' && value.kind !== kind) {
        refuse(
          `The rule declares ${field.key} as a ${field.type}, but in the input it is a ${value.kind}`,
          'type',
          'declare its type with --schema',
        );
      }
      return [field.key, scope.choose(isNull(value), literal(field.defaultValue), value)];
    }),
  );

  const rows = conditions.map(({ request: cells, settings }, row) =>
    at([...rule.rowsPath, row], name, () => {
      if (settings.enabled === false) return { cells: [], also: 'false' };
      if (settings.groupId) {
        refuse('This row is in a group, and how a group combines its matches has no public definition');
      }
      const tests = Object.entries(cells)
        .filter(([, { op }]) => op !== 'any')
        .map(([key, { op, args }]) => {
          const { type } =
            rule.requestSchema.find((field) => field.key === key) ?? refuse(`The request has no field ${key}`, 'shape');
          const [value = NULL, ...operands] = [request.get(key) ?? NULL, ...args.map(literal)].map((each) =>
            type === 'date' ? asMoment(scope, each) : each,
          );
          return conditionOf(scope, value, type === 'date' ? 'moment' : type, op, operands);
        });
      const periods = (settings.schedule ?? []).map((period) => isWithin(scope, period));
      return {
        cells: [],
        also: and(
          settings.or && tests.length > 0 ? or(...tests) : and(...tests),
          periods.length > 0 ? or(...periods) : 'true',
        ),
      };
    }),
  );
  const matches = matchingRows(scope, {
    subjects: [],
    rows,
    takesOne: true,
    order: ranked(conditions.map(({ settings }) => [-(settings.priority ?? 0)])),
  });
  const choices = conditions.map(({ request: cells, settings, response }, row) => ({
    name: `${name} row ${row + 1}`,
    path: [...rule.rowsPath, row],
    conditions: JSON.stringify([cells, settings]),
    actions: JSON.stringify(response),
  }));
  scope.fire(program.declare(name, rule.path, 'first', choices), matches.sql);
  scope.fail(`(size(${matches.sql}) = 0)`);

  const row = scope.bindings.keep(`get(${matches.sql}, 0)`);
  const answer = ({ key, defaultValue }: Field): Value =>
    valueOfRow(
      scope,
      row,
      conditions.map(({ response }) => literal(response[key]?.value ?? defaultValue)),
    );
  return {
    request,
    response: rule.responseSchema.reduce(
      (holder, field) => withPath(holder, field.key.split('.'), answer(field)),
      objectOf([]),
    ),
  };
}

function literalOf(value: unknown, shared: Shared): Value {
  if (isReference(value)) return literalOf(sharedValue(value, shared), shared);
  if (Array.isArray(value)) return listOf(value.map((item) => literalOf(item, shared)));
  if (isObject(value)) return objectOf(Object.entries(value).map(([key, member]) => [key, literalOf(member, shared)]));
  if (typeof value === 'string') return textValue(value);
  if (typeof value === 'number') return numberValue(String(value));
  return typeof value === 'boolean' ? bool(String(value)) : NULL;
}

function isReference(value: unknown): value is Record<string, unknown> & { $rb: unknown } {
  return isObject(value) && '$rb' in value;
}

function sharedValue({ $rb, id, name }: Record<string, unknown>, shared: Shared): unknown {
  const found = $rb === 'globalValue' ? (shared.get(id) ?? shared.get(name)) : undefined;
  if (found !== undefined && !isReference(found)) return found;
  return refuse(
    `The shared value ${name ?? id} is not in this export`,
    'shape',
    'export the rule together with its values',
  );
}

/** A dotted key is a column of that name, or else a path. */
export function fieldIn(holder: Value, key: string): Value {
  return holder.kind === 'object' && holder.members.has(key)
    ? memberOf(holder, key)
    : key.split('.').reduce(memberOf, holder);
}

/** In UTC unless it has a zone. A text that is no date is noted as a doubt. */
function asMoment(scope: Scope, value: Value): Value {
  if (value.kind !== 'string') return value;
  const zoned = String.raw`CASE WHEN ${value.sql} RLIKE '^\\d{4}-\\d\\d-\\d\\d\\z' THEN concat(${value.sql}, 'T00:00:00Z') WHEN ${value.sql} RLIKE '^\\d{4}-\\d\\d-\\d\\d[T ][\\d:.]+\\z' THEN concat(${value.sql}, 'Z') WHEN ${value.sql} RLIKE '^\\d{4}-\\d\\d-\\d\\d[T ]' THEN ${value.sql} END`;
  const moment: Value = { kind: 'moment', sql: scope.keep(`try_cast(${zoned} AS timestamp)`) };
  scope.doubt(and(isNull(moment), not(isNull(value)), `(NOT ${value.sql} <=> '')`));
  return moment;
}

/** The run's logical time stands for now. */
function isWithin({ now }: Scope, { day, from, to }: { day: string; from: string; to: string }): string {
  const minutes = (time: string): number =>
    /^\d\d?:\d\d$/.test(time)
      ? Number(time.slice(0, -3)) * 60 + Number(time.slice(-2))
      : refuse(`The time ${time} in a schedule is not understood`, 'shape');
  if (!DAYS.includes(day)) refuse(`The day ${day} in a schedule is not understood`, 'shape');
  const start = DAYS.indexOf(day) * 1440;
  return `(pmod(unix_seconds(${now}) div 60, ${7 * 1440}) BETWEEN ${start + minutes(from)} AND ${start + minutes(to)})`;
}
