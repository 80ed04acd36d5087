import { isObject } from '../../../rules/read.js';
import { refuse } from '../refusal.js';
import { and, holds, not, or } from '../values/logic.js';
import { javaRegex } from '../values/patterns.js';
import type { Scope } from '../values/scope.js';
import {
  bool,
  comparable,
  equal,
  isNull,
  memberOf,
  NULL,
  numberValue,
  textValue,
  type Value,
} from '../values/value.js';

const NOTES = [
  '$schema',
  '$id',
  '$comment',
  'title',
  'description',
  'default',
  'examples',
  'readOnly',
  'writeOnly',
  'deprecated',
];
const KINDS = new Map(
  Object.entries({
    string: 'string',
    number: 'number',
    integer: 'number',
    boolean: 'boolean',
    array: 'list',
    object: 'object',
  }),
);
const BOUNDS = new Map(
  Object.entries({
    minimum: '<',
    maximum: '>',
    exclusiveMinimum: '<=',
    exclusiveMaximum: '>=',
    minLength: '<',
    maxLength: '>',
    minItems: '<',
    maxItems: '>',
  }),
);
const FORMATS = new Map(
  Object.entries({
    date: /^\d{4}-\d\d-\d\d$/,
    'date-time': /^\d{4}-\d\d-\d\dT([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/,
    email: /^[\w.+-]+@[\w.-]+$/,
  }),
);

/** Where a value breaks a JSON Schema. A column cannot tell null from absent, so null breaks only `required`. */
export function breaches(scope: Scope, value: Value, schema: unknown): string {
  if (schema === true) return 'false';
  if (!isObject(schema)) return refuse('A schema that is no object is not compiled');
  return and(
    not(isNull(value)),
    or(...Object.entries(schema).map(([keyword, wanted]) => breachOf(scope, value, keyword, wanted, schema))),
  );
}

function breachOf(
  scope: Scope,
  value: Value,
  keyword: string,
  wanted: unknown,
  schema: Record<string, unknown>,
): string {
  const bound = BOUNDS.get(keyword);
  if (bound && typeof wanted === 'number') {
    const kind = kindBoundedBy(keyword);
    if (value.kind !== kind) return 'false';
    return holds(
      kind === 'number'
        ? comparable(value, numberValue(String(wanted))).join(` ${bound} `)
        : `${kind === 'list' ? 'size' : 'length'}(${value.sql}) ${bound} ${wanted}`,
    );
  }
  const properties = isObject(schema.properties) ? schema.properties : {};
  switch (keyword) {
    case 'type': {
      const isOf = (type: unknown): string => {
        if (KINDS.get(String(type)) !== value.kind) return 'false';
        const mayHaveFraction = type === 'integer' && value.kind === 'number' && value.scale > 0;
        return mayHaveFraction ? holds(`${value.sql} = floor(${value.sql})`) : 'true';
      };
      return not(or(...[wanted].flat().map(isOf)));
    }
    case 'enum':
    case 'const': {
      const options = keyword === 'enum' && Array.isArray(wanted) ? wanted : [wanted];
      return not(or(...options.map((option) => equal(value, literalOf(option)))));
    }
    case 'required': {
      const mayBeNull = (key: string): boolean =>
        isObject(properties[key]) && [properties[key].type].flat().includes('null');
      if (value.kind !== 'object') return 'false';
      const keys = [wanted].flat().map(String);
      return or(...keys.filter((key) => !mayBeNull(key)).map((key) => isNull(memberOf(value, key))));
    }
    case 'properties':
      return or(...Object.entries(properties).map(([key, inner]) => breaches(scope, memberOf(value, key), inner)));
    case 'additionalProperties': {
      const others =
        value.kind === 'object' ? [...value.members].filter(([key]) => !Object.hasOwn(properties, key)) : [];
      return or(
        ...others.map(([, member]) => (wanted === false ? member.present : breaches(scope, member.value, wanted))),
      );
    }
    case 'items':
      return value.kind === 'list'
        ? holds(`array_contains(${scope.each(value, (item, inner) => bool(breaches(inner, item, wanted))).sql}, true)`)
        : 'false';
    case 'pattern':
    case 'format': {
      const pattern =
        keyword === 'pattern'
          ? String(wanted)
          : (FORMATS.get(String(wanted))?.source ?? refuse(`The format ${wanted} in a schema is not compiled`));
      if (value.kind !== 'string') return 'false';
      const isNoDate =
        keyword === 'format' && wanted !== 'email' ? `isnull(try_cast(left(${value.sql}, 10) AS date))` : 'false';
      return or(not(holds(`${value.sql} RLIKE ${javaRegex(pattern, false)}`)), isNoDate);
    }
    default:
      return NOTES.includes(keyword) ? 'false' : refuse(`The keyword ${keyword} in a schema is not compiled`);
  }
}

function literalOf(option: unknown): Value {
  if (typeof option === 'string') return textValue(option);
  if (typeof option === 'number') return numberValue(String(option));
  if (typeof option === 'boolean') return bool(String(option));
  return option === null ? NULL : refuse('An object or an array in "enum" is not compiled');
}

function kindBoundedBy(keyword: string): 'string' | 'list' | 'number' {
  if (keyword.endsWith('Length')) return 'string';
  return keyword.endsWith('Items') ? 'list' : 'number';
}
