import { quoteName } from '../../../rules/sql/quote.js';
import { isFloating, isIntegral, type SqlType, typeSql } from '../../../rules/sql/types.js';
import { or } from './logic.js';
import { integer, NULL, type Num, numberType, SCALE, sqlOf, str, structOf, type Value, WHOLE } from './value.js';

/** A value of the input, and a test for its holding a number that ours cannot. With `timesAsText`, it is as JSON would have it. */
export function fromInput(
  sql: string,
  type: SqlType,
  timesAsText: boolean,
  depth = 0,
): { value: Value; unfit: string } {
  const fits = (value: Value): { value: Value; unfit: string } => ({ value, unfit: 'false' });
  if (type.kind === 'void') return fits(NULL);
  if (type.kind === 'boolean' || type.kind === 'string') return fits({ kind: type.kind, sql });
  if (isIntegral(type)) return fits(integer(sql, type.kind === 'bigint' ? WHOLE : 10));
  if (type.kind === 'date') return fits(timesAsText ? str(`cast(${sql} AS string)`) : { kind: 'date', sql });
  if (type.kind === 'timestamp' || type.kind === 'timestamp_ntz') {
    const utc =
      type.kind === 'timestamp' ? `convert_timezone(current_timezone(), 'UTC', cast(${sql} AS timestamp_ntz))` : sql;
    return fits(
      timesAsText
        ? str(`concat(replace(cast(${utc} AS string), ' ', 'T'), 'Z')`)
        : { kind: 'moment', sql: `cast(${sql} AS timestamp_ntz)` },
    );
  }
  if (isFloating(type) || type.kind === 'decimal') return fromFraction(sql, type);
  if (type.kind === 'array') {
    const name = `_rw_in${depth}`;
    const item = fromInput(name, type.element, timesAsText, depth + 1);
    const list = sqlOf(item.value) === name ? sql : `transform(${sql}, ${name} -> ${sqlOf(item.value)})`;
    return {
      value: { kind: 'list', sql: list, item: item.value },
      unfit: item.unfit === 'false' ? 'false' : `(exists(${sql}, ${name} -> ${item.unfit}) <=> true)`,
    };
  }
  if (type.kind !== 'struct') return fits({ kind: 'other', sql, type });
  const fields = type.fields.map(({ name, type: inner }) => ({
    name,
    ...fromInput(`${sql}.${quoteName(name)}`, inner, timesAsText, depth),
  }));
  return {
    value: structOf(
      sql,
      fields.map(({ name, value }) => [name, value]),
    ),
    unfit: or(...fields.map(({ unfit }) => unfit)),
  };
}

function fromFraction(sql: string, type: SqlType): { value: Num; unfit: string } {
  const [precision, scale] = (type.kind === 'decimal' && type.digits) || [WHOLE + SCALE + 1, SCALE];
  const digits = { whole: Math.min(WHOLE, Math.max(1, precision - scale)), scale: Math.min(SCALE, scale) };
  const spelled = type.kind === 'float' ? `cast(${sql} AS string)` : sql;
  const exact = `try_cast(${spelled} AS ${typeSql(numberType(digits))})`;
  const withoutZeros = `trim(TRAILING '.' FROM trim(TRAILING '0' FROM cast(${exact} AS string)))`;
  const text = type.kind === 'decimal' ? `cast(${sql} AS string)` : withoutZeros;
  const isBeyondDigits = `((abs(${sql}) >= 9E18 OR (${sql} != 0 AND abs(${sql}) < 1E-18)) <=> true)`;
  return {
    value: { kind: 'number', sql: exact, ...digits, text, double: type.kind === 'double' ? sql : undefined },
    unfit: precision - scale > WHOLE ? isBeyondDigits : 'false',
  };
}
