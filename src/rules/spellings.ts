import type { InputColumn } from './input-column.js';
import { words } from './sql/builtins.js';
import { isIntegral, isNumeric, isTemporal } from './sql/types.js';

/** How a number or a date is written in a text file, where that is not the plain way: `1234.5`, `2026-01-31`. */
export type Spelling = (typeof NUMBER_SPELLINGS)[number] | keyof typeof DATE_SPELLINGS | keyof typeof SERIAL_EPOCHS;

export const NUMBER_SPELLINGS = ['1,234.5', '1.234,5'] as const;

/** A spreadsheet's dates are counts of days from one of these. */
export const SERIAL_EPOCHS = { serial: '1899-12-30', 'serial from 1904': '1904-01-01' } as const;
/** From 1927 to 2173, so that no year is taken for one. */
export const SERIAL = '\\d{5}';

/** Numbers as a spreadsheet shows them: with a unit, and if negative perhaps in brackets or with the sign behind. */
export interface Figure {
  /** A currency, or `%`. */
  unit?: string | undefined;
}

/** A column of a text file. */
export interface TextColumn extends InputColumn {
  figure?: Figure | undefined;
  /** In JSON, Parquet or ORC: the values are taken as text, and then read as those of CSV are. */
  isReadAsText?: boolean | undefined;
  spelling?: Spelling | undefined;
  /** Its type was inferred. A value then fits only if it would have led to the same type. */
  isGuessed?: boolean | undefined;
}

type Unnamed = Omit<TextColumn, 'name'>;

export const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const MONTH =
  '(jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)';

/** Each has three groups, for the parts that `order` names. Four more follow for a time: hour, minute, second, AM or PM. */
export const DATE_SPELLINGS = {
  '2026/01/31': { order: 'ymd', pattern: '(\\d{4})[/.](\\d\\d?)[/.](\\d\\d?)' },
  '31/01/2026': { order: 'dmy', pattern: '(\\d\\d?)[-/.](\\d\\d?)[-/.](\\d{4})' },
  // Nobody who writes points puts the month first.
  '01/31/2026': { order: 'mdy', pattern: '(\\d\\d?)[-/](\\d\\d?)[-/](\\d{4})' },
  '31 Jan 2026': { order: 'dmy', pattern: `(\\d\\d?)[- ]${MONTH}[- ](\\d{4})` },
  'Jan 31, 2026': { order: 'mdy', pattern: `${MONTH} (\\d\\d?),? (\\d{4})` },
} as const;
const TIME = '(?:,? (\\d\\d?):(\\d\\d)(?::(\\d\\d(?:\\.\\d{1,9})?))? ?([ap]m)?)?';

/** What may stand between thousands, beside the mark that is not the decimal one. */
const SPACES = " \u00a0\u202f'\u2019";

/** Whether its values are taken out of JSON as text, and then typed as those of CSV are. */
export function isTextInJson({ type, isReadAsText }: TextColumn): boolean {
  return isReadAsText || isTemporal(type) || type.kind === 'void';
}

export function isSerial(spelling: Spelling | undefined): spelling is keyof typeof SERIAL_EPOCHS {
  return spelling !== undefined && spelling in SERIAL_EPOCHS;
}

export function isDateSpelling(spelling: Spelling | undefined): spelling is keyof typeof DATE_SPELLINGS {
  return spelling !== undefined && spelling in DATE_SPELLINGS;
}

/**
 * What a value must look like, in any letter case, in the syntax that JavaScript and Java share. Spark's own cast is too
 * willing: it takes `3d` for a number and `2026` for a date. Undefined where anything may be tried.
 */
export function patternOf(column: Unnamed): string | undefined {
  const { type, isGuessed } = column;
  const whole = (pattern: string): string => `^[ \\t]*(?:${pattern})[ \\t]*$`;
  if (type.kind === 'boolean') return whole(isGuessed ? 'true|false' : 'true|false|yes|no|[tfyn01]');
  if (isTemporal(type)) return whole(timePattern(column));
  return isNumeric(type) ? whole(numberPattern(column)) : undefined;
}

function timePattern({ type, spelling, isGuessed }: Unnamed): string {
  const isDate = type.kind === 'date';
  if (isDateSpelling(spelling)) return DATE_SPELLINGS[spelling].pattern + (isDate ? '' : TIME);
  const part = isGuessed ? '\\d\\d' : '\\d\\d?';
  const zone = isGuessed ? '(?:Z|[+-]\\d\\d(?:\\d\\d|(?::\\d\\d){0,2}))?' : ' ?[\\w/:+-]*';
  const time = isDate ? '' : `(?:[T ]${part}:\\d\\d(?::\\d\\d(?:\\.\\d{1,9})?${zone})?)?`;
  const serial = isSerial(spelling) ? `|${SERIAL}(?:[.,]${isDate ? '0' : '\\d'}+)?` : '';
  return `\\d{4}-${part}-${part}${time}${serial}`;
}

function numberPattern({ type, spelling, figure, isGuessed }: Unnamed): string {
  // A leading zero or a plus sign marks a code, and many digits an id, which a number would damage.
  const maxDigits = isIntegral(type) ? 17 : 14;
  const maxGroups = isIntegral(type) ? 5 : 4;
  const sign = isGuessed ? '-?' : '[+-]?';
  const plain = isGuessed ? `0|[1-9]\\d{0,${maxDigits}}` : '\\d+';
  const hasDecimalComma = spelling === '1.234,5';
  const point = hasDecimalComma ? ',' : '\\.';
  const between = hasDecimalComma ? `[.${SPACES}]` : `[,${SPACES}]`;
  const grouped = spelling ? `|[1-9]\\d{0,2}(?:${between}\\d{3}){1,${isGuessed ? maxGroups : 12}}` : '';
  const digits = `(?:${plain}${grouped})`;
  const withFraction = `(?:${digits}(?:${point}\\d*)?|${point}\\d+)`;
  if (figure) return figurePattern(isIntegral(type) ? `${digits}(?:${point}0+)?` : withFraction, point, figure);
  if (isIntegral(type)) return sign + digits;
  const notFinite = type.kind === 'decimal' ? '' : '|nan|-?inf(?:inity)?';
  return `${sign}${withFraction}(?:e[+-]?\\d{1,3})?${notFinite}`;
}

function figurePattern(number: string, point: string, { unit }: Figure): string {
  const gap = '[ \u00a0\u202f]*';
  const minus = '[-\u2212]';
  const signed = (amount: string): string =>
    `(?:\\+|${minus})?${gap}${amount}|\\(${gap}${amount}${gap}\\)|${amount}${gap}${minus}`;
  if (unit === undefined) return signed(number);
  const mark = unit.replace(/[^\p{L}%]/gu, (character) => `[${character}]`);
  const behind = `${signed(`${number}${gap}${mark}`)}|(?:\\(${number}\\)|${number}${minus})${gap}${mark}`;
  // Among percentages, a bare 15 could be either 15% or 1,500%.
  if (unit === '%') return `${behind}|-?0(?:${point}\\d*)?`;
  const ahead = `${signed(`${mark}${gap}${number}`)}|${mark}${gap}(?:${signed(number)})`;
  // In an accountant's format, that is zero.
  const dash = `${mark}${gap}-|-${gap}${mark}`;
  return [signed(number), ahead, behind, dash].join('|');
}

/** The characters to drop from a number, and the one that stands for its point. */
export function marksOf(spelling: Spelling | undefined): { dropped: string; point: string } {
  return spelling === '1.234,5' ? { dropped: `.${SPACES}`, point: ',' } : { dropped: `,${SPACES}`, point: '.' };
}

/** Among whole numbers, `12E3` is a code. Programs that write an exponent give it a sign, or write fractions too. */
export function areCodesLike12E3(values: readonly string[]): boolean {
  return (
    values.some((value) => /^\s*\d+e\d+\s*$/i.test(value)) && !values.some((value) => /[.,]\d|e[+-]\d/i.test(value))
  );
}

/** What people, databases and spreadsheets write where a figure is missing, in capitals. */
export const NO_VALUE_TEXTS: readonly string[] =
  words(`N/A NA N.A. NULL (NULL) NONE NIL <NA> \\N - -- \u2013 \u2014 ? . TBD
  #N/A #DIV/0! #VALUE! #REF! #NUM! #NAME? #NULL!`);
