import type { ReadOptions } from '../rules/read-options.js';
import {
  areCodesLike12E3,
  DATE_SPELLINGS,
  type Figure,
  NUMBER_SPELLINGS,
  SERIAL,
  type Spelling,
  type TextColumn,
} from '../rules/spellings.js';
import { isIntegral, isNested, isNumeric, isTemporal, type PlainKind, type SqlType } from '../rules/sql/types.js';
import { badInput } from './bad-input.js';
import type { Expected } from './expectations.js';
import { figureOf, isFigure } from './figures.js';
import { readerOf, UNFIT } from './values.js';

/** A column's values in the sample. */
export interface Sampled extends Expected {
  name: string;
  values: readonly string[];
  declared?: SqlType | undefined;
}

export interface Evidence extends Pick<ReadOptions, 'decimal' | 'dateOrder'> {
  location: string;
  separator: string;
  /** How a workbook counts its days. Default: as nearly all do. */
  serial?: Spelling | undefined;
}

type Guess = Omit<TextColumn, 'name'> & { read(text: string): unknown };

const [POINT, COMMA] = NUMBER_SPELLINGS;
const [DAY_FIRST, MONTH_FIRST] = ['31/01/2026', '01/31/2026'] as const;
const TEXT: SqlType = { kind: 'string' };
const IS_SERIAL = new RegExp(`^${SERIAL}([.,]\\d+)?$`);
const WRITTEN_WITH_POINTS = /^((US)?\$|£|¥|USD|GBP|JPY)$/;
const DATES = Object.keys(DATE_SPELLINGS) as Spelling[];

function guess(type: SqlType, spelling: Spelling | undefined, isGuessed: boolean, figure?: Figure): Guess {
  const column = { type, spelling, isGuessed, figure };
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
export function inferPlain(values: readonly string[], expected: Expected): SqlType {
  const given = [...new Set(values)].filter(Boolean);
  if (staysText(expected)) return TEXT;
  if (given.length === 0) return expected.previous?.type ?? TEXT;
  return guessesFor(given, expected).find(({ spelling }) => !spelling)?.type ?? TEXT;
}

/** The values that each way of reading cannot read, from the best way on. */
export function misfitsOf(values: readonly string[]): { type: SqlType; misfits: string[] }[] {
  const all = GUESSES.map(({ type, read }) => ({ type, misfits: values.filter((value) => read(value) === UNFIT) }));
  return all.sort((a, b) => a.misfits.length - b.misfits.length);
}

function staysText({ wanted, previous }: Expected): boolean {
  return (wanted ?? previous?.type)?.kind === 'string';
}

/** A column keeps the type that it had for as long as its values allow. */
function guessesFor(given: readonly string[], { previous }: Expected): Guess[] {
  if (areCodesLike12E3(given)) return [];
  const fits = GUESSES.filter(({ read }) => given.every((value) => read(value) !== UNFIT));
  const same = fits.filter(({ type }) => type.kind === previous?.type.kind);
  return same.length > 0 ? same : fits;
}

/** The ways in which a column's values can be read. For a declared type, those under which most of them can. */
function fitting(column: Sampled, given: readonly string[], evidence: Evidence): Guess[] {
  const { declared, name } = column;
  if (!declared) return given.length === 0 || staysText(column) ? [] : guessesFor(given, column);
  const best = (candidates: Guess[]): { guesses: Guess[]; most: number } => {
    const counts = candidates.map(({ read }) => given.filter((value) => read(value) !== UNFIT).length);
    const most = Math.max(...counts);
    return { guesses: candidates.filter((_, at) => counts[at] === most && (most > 0 || at === 0)), most };
  };
  const ofDates = isTemporal(declared) ? [...DATES, evidence.serial ?? 'serial'] : [];
  const spellings = [undefined, ...(isNumeric(declared) ? NUMBER_SPELLINGS : ofDates)];
  const plain = best(spellings.map((spelling) => guess(declared, spelling, false)));
  if (!isNumeric(declared) || plain.most === given.length) return plain.guesses;
  const figure = figureOf(name, given, evidence.location);
  if (figure.unit === '%' && isIntegral(declared)) return plain.guesses;
  const shown = best(spellings.map((spelling) => guess(declared, spelling, false, figure)));
  // In a column of percentages, even a few of them say how it is meant.
  return (shown.most > plain.most || figure.unit === '%' ? shown : plain).guesses;
}

/** A type that the ruleset declares counts as the schema's, where the values could not be cast to it otherwise. */
export function typeToRead({ declared, wanted, values }: Sampled): SqlType | undefined {
  if (declared || !wanted) return declared;
  const given = [...new Set(values)].filter((value) => value.trim() !== '');
  if (isTemporal(wanted)) return given.some((value) => IS_SERIAL.test(value)) ? wanted : undefined;
  if (
    !isNumeric(wanted) ||
    !given.some((value) => !isTypedValue(value) && !/^\s*\+?\d+\s*$/.test(value) && isFigure(value))
  ) {
    return undefined;
  }
  return isIntegral(wanted) ? { kind: 'double' } : wanted;
}

/** Decides the columns together, since `1.234` or `03/04/2026` in one may be settled by how another is written. */
export function inferColumns(sampled: readonly Sampled[], evidence: Evidence): TextColumn[] {
  const columns = sampled.map((each) => {
    const column = { ...each, declared: typeToRead(each) };
    const given = [...new Set(column.values)].filter((value) => !/^[ \t]*$/.test(value));
    const fits = fitting(column, given, evidence);
    const numbers = fits.filter(({ type }) => isNumeric(type));
    const point = numbers.find(({ spelling }) => spelling !== COMMA);
    const comma = numbers.find(({ spelling }) => spelling === COMMA);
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
  const had = (spelling: Spelling): boolean => columns.some(({ previous }) => previous?.spelling === spelling);
  const hadPoints =
    had(POINT) || columns.some(({ previous }) => previous?.type.kind === 'double' && !previous.spelling);
  const decimal = evidence.decimal ?? only(pointsSeen, commasSeen, '.', ',') ?? only(hadPoints, had(COMMA), '.', ',');
  const hasSlashes = ({ given }: (typeof columns)[number]): boolean => !hasMark(given, '.');
  const dateOrder =
    evidence.dateOrder ??
    only(
      columns.some((each) => each.dayFirst && !each.monthFirst && hasSlashes(each)),
      columns.some((each) => each.monthFirst && !each.dayFirst),
      'dmy',
      'mdy',
    ) ??
    only(had(DAY_FIRST), had(MONTH_FIRST), 'dmy', 'mdy');

  return columns.map((column): TextColumn => {
    const { name, declared, values, given, fits, point, comma, dayFirst, monthFirst } = column;
    const ambiguous = (example: string | undefined, either: string, flags: string): never => {
      throw badInput(
        evidence.location,
        `in the column ${name}, "${example}" could be ${either}`,
        `Give ${flags}, or declare the column as string with --schema`,
      );
    };
    const number = (): Guess | undefined => {
      if (evidence.decimal) {
        return (
          (evidence.decimal === '.' ? point : comma) ??
          (declared && guess(declared, evidence.decimal === '.' ? POINT : COMMA, false, fits[0]?.figure))
        );
      }
      // `123 456` may be a code, `1,2` a list and `10.200.100.150` an address, unless the rest of the file says otherwise.
      if (!declared && point?.spelling && !hasMark(given, '.') && !hasMark(given, ',') && decimal !== ',') {
        return undefined;
      }
      if (!declared && !point && (hasMark(given, ',') ? pointsSeen && evidence.separator === ',' : decimal !== ',')) {
        return undefined;
      }
      const differing = point && comma && given.find((value) => point.read(value) !== comma.read(value));
      if (!differing) return decimal === ',' ? (comma ?? point) : (point ?? comma);
      if (decimal) return decimal === '.' ? point : comma;
      if (!point.spelling && evidence.separator !== ';') return point;
      if (WRITTEN_WITH_POINTS.test(point.figure?.unit ?? '') && evidence.separator !== ';') return point;
      return ambiguous(differing, 'a fraction or thousands', '--decimal . or --decimal ,');
    };
    const date = (): Guess | undefined => {
      if (!(dayFirst && monthFirst) && !evidence.dateOrder) return dayFirst ?? monthFirst;
      if (!dateOrder) {
        return ambiguous(
          given.find((value) => dayFirst?.read(value) !== monthFirst?.read(value)) ?? given[0],
          'day first or month first',
          '--date-order dmy or --date-order mdy',
        );
      }
      return (
        (dateOrder === 'dmy' ? dayFirst : monthFirst) ??
        (declared && guess(declared, dateOrder === 'dmy' ? DAY_FIRST : MONTH_FIRST, false))
      );
    };
    let chosen = fits[0];
    if (point || comma) chosen = number();
    else if (dayFirst || monthFirst) chosen = date();
    const isGuessed = !declared;
    if (chosen) return { name, type: chosen.type, spelling: chosen.spelling, figure: chosen.figure, isGuessed };
    if (declared || staysText(column)) return { name, type: declared ?? TEXT, isGuessed };
    if (given.length === 0 && column.previous && !isNested(column.previous.type)) {
      return { ...column.previous, name, isGuessed };
    }
    return { name, type: { kind: values.some(Boolean) ? 'string' : 'void' }, isGuessed };
  });
}
