import {
  DATE_SPELLINGS,
  type Figure,
  isDateSpelling,
  isSerial,
  MONTHS,
  marksOf,
  patternOf,
  SERIAL_EPOCHS,
  type TextColumn,
} from '../../rules/spellings.js';
import { quoteName, quoteText } from '../../rules/sql/quote.js';
import { isIntegral, typeSql } from '../../rules/sql/types.js';
import type { Layer } from '../plan.js';
import { type Arm, caseOf } from '../sql.js';

/** Some columns as Spark gets them from one kind of record, and what makes a record unreadable. */
export interface Reading {
  layers: Layer[];
  faults: Arm[];
}

export function javaPattern(pattern: string): string {
  return quoteText(pattern.replace(/\$$/, '\\z'));
}

/** Casts columns that are read as text, so that a wrong value is named instead of nulled. */
export function typedFrom(columns: readonly (TextColumn & { raw: string })[]): Reading {
  const layer: Layer = [];
  const faults: Arm[] = [];
  for (const column of columns) {
    const { name, type, raw } = column;
    layer.push([name, valueSql(column)]);
    const message =
      type.kind === 'void'
        ? `${name} has a value, though it had none in the sample`
        : `The value of ${name} cannot be read as ${typeSql(type)}`;
    if (type.kind !== 'string') {
      faults.push([`(isnull(${quoteName(name)}) AND trim(' \\t', ${raw}) != '')`, quoteText(message)]);
    }
  }
  return { layers: [layer], faults };
}

/** Null where the text does not fit. Most values pass a test that is quicker than the pattern. */
function valueSql(column: TextColumn & { raw: string }): string {
  const { type, spelling, figure, raw } = column;
  if (type.kind === 'string' || type.kind === 'void') return type.kind === 'void' ? 'NULL' : raw;
  const pattern = patternOf(column);
  const fits = pattern && javaPattern(`(?i)${pattern}`);
  const cast = `try_cast(${plainly(column, fits ?? '')} AS ${typeSql(type)})`;
  if (!fits) return cast;
  const isPlainInteger = `${raw} >= '0' AND octet_length(${raw}) <= 18 AND cast(${cast} AS string) = ${raw}`;
  const booleans: Arm[] = [
    [`${raw} IN ('False', 'false', 'FALSE')`, 'false'],
    [`${raw} IN ('True', 'true', 'TRUE')`, 'true'],
  ];
  const shortcut = isIntegral(type) && !spelling && !figure ? `(${isPlainInteger}) OR ` : '';
  return caseOf([...(type.kind === 'boolean' ? booleans : []), [`${shortcut}${raw} RLIKE ${fits}`, cast]], 'NULL');
}

/** The value spelled as Spark's cast wants it. */
function plainly(column: TextColumn & { raw: string }, pattern: string): string {
  const { type, spelling, figure, raw } = column;
  if (figure) return plainFigure(column, figure);
  if (spelling === undefined) return raw;
  if (isSerial(spelling)) {
    const seconds = `round(try_cast(replace(${raw}, ',', '.') AS double) * 86400)`;
    const moment = `TIMESTAMP_NTZ '${SERIAL_EPOCHS[spelling]}' + make_dt_interval(0, 0, 0, ${seconds})`;
    return `if(contains(${raw}, '-'), ${raw}, cast(${moment} AS string))`;
  }
  if (!isDateSpelling(spelling)) {
    const { dropped, point } = marksOf(spelling);
    return `translate(${raw}, ${quoteText(point + dropped)}, '.')`;
  }
  const group = (number: number): string => `regexp_extract(${raw}, ${pattern}, ${number})`;
  const [year, month, day] = [...'ymd'].map((part) => group(DATE_SPELLINGS[spelling].order.indexOf(part) + 1));
  const monthNumber = spelling.includes('Jan')
    ? `cast(array_position(array(${MONTHS.map(quoteText).join(', ')}), lower(left(${month}, 3))) AS string)`
    : month;
  const date = `concat_ws('-', ${year}, ${monthNumber}, ${day})`;
  if (type.kind === 'date') return date;
  const hour = `try_cast(${group(4)} AS int)`;
  const half = `lower(${group(7)})`;
  const hours = `CASE WHEN ${half} = '' THEN ${hour} WHEN ${hour} > 12 THEN 99 ELSE ${hour} % 12 + if(${half} = 'pm', 12, 0) END`;
  return `concat(${date}, coalesce(concat(' ', cast(${hours} AS string), ':', ${group(5)}, ':', coalesce(nullif(${group(6)}, ''), '00')), ''))`;
}

function plainFigure({ type, spelling, raw }: TextColumn & { raw: string }, { unit }: Figure): string {
  const { point } = marksOf(spelling);
  const bare = unit ? `replace(${raw}, ${quoteText(unit)}, '')` : raw;
  const dropped = `[^0-9${point}]${isIntegral(type) ? `|[${point}]0*` : ''}`;
  const digits = `replace(regexp_replace(${bare}, '${dropped}', ''), ',', '.')`;
  const sign = `if(${raw} RLIKE '[-(\u2212]' AND ${raw} RLIKE '[1-9]', '-', '')`;
  return `concat(${sign}, '0', ${digits}, if(contains(${raw}, '%'), 'E-2', ''))`;
}

/** Null for the texts that mean no value. */
export function withoutNulls(text: string, nulls: readonly string[]): string {
  return nulls.length > 0 ? `if(trim(${text}) IN (${nulls.map(quoteText).join(', ')}), NULL, ${text})` : text;
}
