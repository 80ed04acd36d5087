import type { ReadOptions } from '../rules/read-options.js';
import { DATE_SPELLINGS, NUMBER_SPELLINGS, type Spelling, type TextColumn } from '../rules/spellings.js';
import { isNumeric, isTemporal, type PlainKind, type SqlType } from '../rules/sql/types.js';
import { badInput } from './bad-input.js';
import { readerOf, UNFIT } from './values.js';

/** A column's values in the sample. */
export interface Sampled {
  name: string;
  values: readonly string[];
  declared?: SqlType | undefined;
}

export interface Evidence extends Pick<ReadOptions, 'decimal' | 'dateOrder'> {
  location: string;
  separator: string;
}

type Guess = Omit<TextColumn, 'name'> & { read(text: string): unknown };

const [POINT, COMMA] = NUMBER_SPELLINGS;
const [DAY_FIRST, MONTH_FIRST] = ['31/01/2026', '01/31/2026'] as const;
const DATES = Object.keys(DATE_SPELLINGS) as Spelling[];

function guess(type: SqlType, spelling: Spelling | undefined, isGuessed: boolean): Guess {
  const column = { type, spelling, isGuessed };
  return { ...column, read: readerOf(column) };
}

const guesses = (kinds: PlainKind[], spellings: readonly (Spelling | undefined)[]): Guess[] =>
  spellings.flatMap((spelling) => kinds.map((kind) => guess({ kind }, spelling, true)));

/** From the narrowest on. */
const GUESSES = [
  ...guesses(['boolean'], [undefined]),
  ...guesses(['bigint', 'double'], [undefined, ...NUMBER_SPELLINGS]),
  ...guesses(['date', 'timestamp'], [undefined, ...DATES]),
];

export function isTypedValue(text: string): boolean {
  return !/^\s*(nan|-?inf\w*)\s*$/i.test(text) && GUESSES.some(({ read }) => (read(text) ?? UNFIT) !== UNFIT);
}

/** For the values of `name=value` folders, which are written plainly. */
export function inferPlain(values: readonly string[]): SqlType {
  const given = [...new Set(values)].filter(Boolean);
  return (
    (given.length > 0 &&
      GUESSES.find(({ spelling, read }) => !spelling && given.every((value) => read(value) !== UNFIT))?.type) || {
      kind: 'string',
    }
  );
}

/** The ways in which a column's values can be read. For a declared type, those under which most of them can. */
function fitting({ declared }: Sampled, given: readonly string[]): Guess[] {
  if (!declared)
    return given.length === 0 ? [] : GUESSES.filter(({ read }) => given.every((value) => read(value) !== UNFIT));
  const spellings = [undefined, ...(isNumeric(declared) ? NUMBER_SPELLINGS : isTemporal(declared) ? DATES : [])];
  const counted = spellings
    .map((spelling) => guess(declared, spelling, false))
    .map((each) => ({ each, fits: given.filter((value) => each.read(value) !== UNFIT).length }));
  const most = Math.max(...counted.map(({ fits }) => fits));
  return counted.flatMap(({ each, fits }, at) => (fits === most && (most > 0 || at === 0) ? [each] : []));
}

/** Decides the columns together, since `1.234` or `03/04/2026` in one may be settled by how another is written. */
export function inferColumns(sampled: readonly Sampled[], evidence: Evidence): TextColumn[] {
  const columns = sampled.map((column) => {
    const given = [...new Set(column.values)].filter((value) => !/^[ \t]*$/.test(value));
    const fits = fitting(column, given);
    const numbers = fits.filter(({ type }) => isNumeric(type));
    const [point, comma] = [
      numbers.find(({ spelling }) => spelling !== COMMA),
      numbers.find(({ spelling }) => spelling === COMMA),
    ];
    const [dayFirst, monthFirst] = [DAY_FIRST, MONTH_FIRST].map((wanted) =>
      fits.find(({ spelling }) => spelling === wanted),
    );
    return { ...column, given, fits, point, comma, dayFirst, monthFirst };
  });
  const only = <Value>(first: boolean, second: boolean, ...values: [Value, Value]): Value | undefined =>
    first === second ? undefined : values[first ? 0 : 1];
  const hasMark = (given: readonly string[], mark: string): boolean => given.some((value) => value.includes(mark));
  const pointsSeen = columns.some(({ point, comma, given }) => point && !comma && hasMark(given, '.'));
  const commasSeen = columns.some(({ point, comma, given }) => comma && !point && hasMark(given, ','));
  const decimal = evidence.decimal ?? only(pointsSeen, commasSeen, '.', ',');
  const hasSlashes = ({ given }: (typeof columns)[number]): boolean => !hasMark(given, '.');
  const dateOrder =
    evidence.dateOrder ??
    only(
      columns.some((each) => each.dayFirst && !each.monthFirst && hasSlashes(each)),
      columns.some((each) => each.monthFirst && !each.dayFirst),
      'dmy',
      'mdy',
    );

  return columns.map(({ name, declared, values, given, fits, point, comma, dayFirst, monthFirst }): TextColumn => {
    const ambiguous = (example: string | undefined, either: string, flags: string): never => {
      throw badInput(
        evidence.location,
        `in the column ${name}, "${example}" could be ${either}`,
        `Give ${flags}, or declare the column as string with --schema`,
      );
    };
    const number = (): Guess | undefined => {
      if (evidence.decimal)
        return (
          (evidence.decimal === '.' ? point : comma) ??
          (declared && guess(declared, evidence.decimal === '.' ? POINT : COMMA, false))
        );
      // `123 456` may be a code, `1,2` a list and `10.200.100.150` an address, unless the rest of the file says otherwise.
      if (!declared && point?.spelling && !hasMark(given, '.') && !hasMark(given, ',') && decimal !== ',')
        return undefined;
      if (!declared && !point && (hasMark(given, ',') ? pointsSeen && evidence.separator === ',' : decimal !== ','))
        return undefined;
      const differing = point && comma && given.find((value) => point.read(value) !== comma.read(value));
      if (!differing) return decimal === ',' ? (comma ?? point) : (point ?? comma);
      if (decimal) return decimal === '.' ? point : comma;
      if (!point.spelling && evidence.separator !== ';') return point;
      return ambiguous(differing, 'a fraction or thousands', '--decimal . or --decimal ,');
    };
    const date = (): Guess | undefined => {
      if (!(dayFirst && monthFirst) && !evidence.dateOrder) return dayFirst ?? monthFirst;
      if (!dateOrder)
        return ambiguous(
          given.find((value) => dayFirst?.read(value) !== monthFirst?.read(value)) ?? given[0],
          'day first or month first',
          '--date-order dmy or --date-order mdy',
        );
      return (
        (dateOrder === 'dmy' ? dayFirst : monthFirst) ??
        (declared && guess(declared, dateOrder === 'dmy' ? DAY_FIRST : MONTH_FIRST, false))
      );
    };
    const chosen = point || comma ? number() : dayFirst || monthFirst ? date() : fits[0];
    if (!chosen)
      return { name, type: declared ?? { kind: values.some(Boolean) ? 'string' : 'void' }, isGuessed: !declared };
    return { name, type: chosen.type, spelling: chosen.spelling, isGuessed: !declared };
  });
}

/** Why a column that looks like numbers or dates is text, if it does. Codes with leading zeros are text on purpose. */
export function whyText(values: readonly string[]): string | undefined {
  const given = [...new Set(values)].filter((value) => value.trim() !== '').slice(0, 2000);
  const isCode = (value: string): boolean => /^\s*\+?\d+\s*$/.test(value);
  const looksTyped = (value: string): boolean =>
    /^[\s\p{Sc}(+\u2212-]*\p{Nd}[\p{Nd}\s.,]*(\)|-|%|\s*\p{Sc}|\s+\p{L}{1,4})?\s*$|^\s*\d{1,4}([-/.])\d\d?\2\d{1,4}\b/u.test(
      value,
    ) || isTypedValue(value);
  if (given.filter(looksTyped).length * 2 < given.length || given.every(isCode)) return undefined;
  const best =
    GUESSES.map(({ read }) => given.filter((value) => read(value) === UNFIT)).sort((a, b) => a.length - b.length)[0] ??
    [];
  return best.find((value) => !isCode(value)) ?? best[0] ?? given[0];
}
