import { isIntegral, isNumeric, isTemporal, type SqlType } from './sql/types.js';

/** How a number or a date is written in a text file, where that is not the plain way: `1234.5`, `2026-01-31`. */
export type Spelling = (typeof NUMBER_SPELLINGS)[number] | keyof typeof DATE_SPELLINGS;

export const NUMBER_SPELLINGS = ['1,234.5', '1.234,5'] as const;

/** A column of a text file. */
export interface TextColumn {
  name: string;
  type: SqlType;
  spelling?: Spelling | undefined;
  /** Its type was inferred. A value then fits only if it would have led to the same type. */
  isGuessed?: boolean | undefined;
}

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

export function isDateSpelling(spelling: Spelling | undefined): spelling is keyof typeof DATE_SPELLINGS {
  return spelling !== undefined && spelling in DATE_SPELLINGS;
}

/**
 * What a value must look like, in any letter case, in the syntax that JavaScript and Java share. Spark's own cast is too
 * willing: it takes `3d` for a number and `2026` for a date. Undefined where anything may be tried.
 */
export function patternOf({ type, spelling, isGuessed }: Omit<TextColumn, 'name'>): string | undefined {
  const whole = (pattern: string): string => `^[ \\t]*(?:${pattern})[ \\t]*$`;
  if (type.kind === 'boolean') return whole(isGuessed ? 'true|false' : 'true|false|yes|no|[tfyn01]');
  if (isTemporal(type)) {
    if (isDateSpelling(spelling)) return whole(DATE_SPELLINGS[spelling].pattern + (type.kind === 'date' ? '' : TIME));
    const [part, zone] = isGuessed ? ['\\d\\d', '(?:Z|[+-]\\d\\d:?\\d\\d)?'] : ['\\d\\d?', ' ?[\\w/:+-]*'];
    return whole(
      `\\d{4}-${part}-${part}${type.kind === 'date' ? '' : `(?:[T ]${part}:\\d\\d(?::\\d\\d(?:\\.\\d{1,9})?${zone})?)?`}`,
    );
  }
  if (!isNumeric(type)) return undefined;
  // A leading zero or a plus sign marks a code, and many digits an id, which a number would damage.
  const [mostDigits, mostGroups] = isIntegral(type) ? [17, 5] : [14, 4];
  const [sign, plain] = isGuessed ? ['-?', `0|[1-9]\\d{0,${mostDigits}}`] : ['[+-]?', '\\d+'];
  const [point, between] = spelling === '1.234,5' ? [',', `[.${SPACES}]`] : ['\\.', `[,${SPACES}]`];
  const digits = `(?:${plain}${spelling ? `|[1-9]\\d{0,2}(?:${between}\\d{3}){1,${isGuessed ? mostGroups : 12}}` : ''})`;
  if (isIntegral(type)) return whole(sign + digits);
  return whole(
    `${sign}(?:${digits}(?:${point}\\d*)?|${point}\\d+)(?:e[+-]?\\d{1,3})?${type.kind === 'decimal' ? '' : '|nan|-?inf(?:inity)?'}`,
  );
}

/** The characters to drop from a number, and the one that stands for its point. */
export function marksOf(spelling: (typeof NUMBER_SPELLINGS)[number]): { dropped: string; point: string } {
  return spelling === '1.234,5' ? { dropped: `.${SPACES}`, point: ',' } : { dropped: `,${SPACES}`, point: '.' };
}

/** Among whole numbers, `12E3` is a code. Programs that write an exponent give it a sign, or write fractions too. */
export function areCodesLike12E3(values: readonly string[]): boolean {
  return (
    values.some((value) => /^\s*\d+e\d+\s*$/i.test(value)) && !values.some((value) => /[.,]\d|e[+-]\d/i.test(value))
  );
}

/** What people, databases and spreadsheets write where a figure is missing, in capitals. */
export const NO_VALUE_TEXTS: readonly string[] = [
  ...[
    'N/A',
    'NA',
    'N.A.',
    'NULL',
    '(NULL)',
    'NONE',
    'NIL',
    '<NA>',
    '\\N',
    '-',
    '--',
    '\u2013',
    '\u2014',
    '?',
    '.',
    'TBD',
  ],
  ...['#N/A', '#DIV/0!', '#VALUE!', '#REF!', '#NUM!', '#NAME?', '#NULL!'],
];
