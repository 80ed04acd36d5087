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
  const needsReading = (value: string): boolean =>
    !isTypedValue(value) && !/^\s*\+?\d+\s*$/.test(value) && isFigure(value);
  if (!isNumeric(wanted) || !given.some(needsReading)) return undefined;
  return isIntegral(wanted) ? { kind: 'double' } : wanted;
}

/** A column with the ways in which it can be read. Of those, `point` and `comma` rival each other, as do the two orders. */
interface Candidate extends Sampled {
  /** Its distinct values that are not blank. */
  given: string[];
  fits: Guess[];
  point: Guess | undefined;
  comma: Guess | undefined;
  dayFirst: Guess | undefined;
  monthFirst: Guess | undefined;
}

/** How the input as a whole writes numbers and dates, where anything shows it. */
interface Habits {
  decimal: Evidence['decimal'];
  dateOrder: Evidence['dateOrder'];
  /** Some column can be read only with a decimal point. */
  hasPoints: boolean;
}

/** Decides the columns together, since `1.234` or `03/04/2026` in one may be settled by how another is written. */
export function inferColumns(sampled: readonly Sampled[], evidence: Evidence): TextColumn[] {
  const candidates = sampled.map((column) => candidateOf({ ...column, declared: typeToRead(column) }, evidence));
  const habits = habitsOf(candidates, evidence);
  return candidates.map((candidate) => columnOf(candidate, habits, evidence));
}

function candidateOf(column: Sampled, evidence: Evidence): Candidate {
  const given = [...new Set(column.values)].filter((value) => !/^[ \t]*$/.test(value));
  const fits = fitting(column, given, evidence);
  const numbers = fits.filter(({ type }) => isNumeric(type));
  return {
    ...column,
    given,
    fits,
    point: numbers.find(({ spelling }) => spelling !== COMMA),
    comma: numbers.find(({ spelling }) => spelling === COMMA),
    dayFirst: fits.find(({ spelling }) => spelling === DAY_FIRST),
    monthFirst: fits.find(({ spelling }) => spelling === MONTH_FIRST),
  };
}

/** The options come first, then the columns that can be read in one way only, and then the last published result. */
function habitsOf(columns: readonly Candidate[], evidence: Evidence): Habits {
  const had = (spelling: Spelling): boolean => columns.some(({ previous }) => previous?.spelling === spelling);

  const hasPoints = columns.some(({ point, comma, given }) => point && !comma && hasMark(given, '.'));
  const hasCommas = columns.some(({ point, comma, given }) => comma && !point && hasMark(given, ','));
  const hadPlainFractions = columns.some(({ previous }) => previous?.type.kind === 'double' && !previous.spelling);
  const decimal =
    evidence.decimal ??
    onlyOne(['.', hasPoints], [',', hasCommas]) ??
    onlyOne(['.', had(POINT) || hadPlainFractions], [',', had(COMMA)]);

  // A date with points always has its day first, and so says nothing of those with slashes.
  const hasDayFirst = columns.some(
    ({ dayFirst, monthFirst, given }) => dayFirst && !monthFirst && !hasMark(given, '.'),
  );
  const hasMonthFirst = columns.some(({ dayFirst, monthFirst }) => monthFirst && !dayFirst);
  const dateOrder =
    evidence.dateOrder ??
    onlyOne(['dmy', hasDayFirst], ['mdy', hasMonthFirst]) ??
    onlyOne(['dmy', had(DAY_FIRST)], ['mdy', had(MONTH_FIRST)]);

  return { decimal, dateOrder, hasPoints };
}

/** The choice that there is a sign of, unless there is one of the other too. */
function onlyOne<const Choice>(...signs: [choice: Choice, isSeen: boolean][]): Choice | undefined {
  const seen = signs.filter(([, isSeen]) => isSeen);
  return seen.length === 1 ? seen[0]?.[0] : undefined;
}

function hasMark(values: readonly string[], mark: string): boolean {
  return values.some((value) => value.includes(mark));
}

function columnOf(column: Candidate, habits: Habits, evidence: Evidence): TextColumn {
  const { name, declared, values, given, previous } = column;
  const isGuessed = !declared;
  const chosen = chosenFor(column, habits, evidence);
  if (chosen) return { name, type: chosen.type, spelling: chosen.spelling, figure: chosen.figure, isGuessed };
  if (declared || staysText(column)) return { name, type: declared ?? TEXT, isGuessed };
  if (given.length === 0 && previous && !isNested(previous.type)) return { ...previous, name, isGuessed };
  return { name, type: { kind: values.some(Boolean) ? 'string' : 'void' }, isGuessed };
}

function chosenFor(column: Candidate, habits: Habits, evidence: Evidence): Guess | undefined {
  if (column.point || column.comma) return asNumber(column, habits, evidence);
  if (column.dayFirst || column.monthFirst) return asDate(column, habits, evidence);
  return column.fits[0];
}

function asNumber(column: Candidate, habits: Habits, evidence: Evidence): Guess | undefined {
  const { declared, given, fits, point, comma } = column;
  if (evidence.decimal) {
    const asOptionsSay = evidence.decimal === '.' ? point : comma;
    const spelling = evidence.decimal === '.' ? POINT : COMMA;
    return asOptionsSay ?? (declared && guess(declared, spelling, false, fits[0]?.figure));
  }
  if (!declared && mayBeText(column, habits, evidence)) return undefined;

  const { decimal } = habits;
  const differing = point && comma && given.find((value) => point.read(value) !== comma.read(value));
  if (!differing) return decimal === ',' ? (comma ?? point) : (point ?? comma);
  if (decimal) return decimal === '.' ? point : comma;
  const suggestsPoint = !point.spelling || WRITTEN_WITH_POINTS.test(point.figure?.unit ?? '');
  if (suggestsPoint && evidence.separator !== ';') return point;
  throw ambiguous(column, evidence, `"${differing}" could be a fraction or thousands`, '--decimal . or --decimal ,');
}

/** `123 456` may be a code, `1,2` a list and `10.200.100.150` an address, unless the rest of the file says otherwise. */
function mayBeText({ given, point }: Candidate, { decimal, hasPoints }: Habits, { separator }: Evidence): boolean {
  if (point) return point.spelling !== undefined && !hasMark(given, '.') && !hasMark(given, ',') && decimal !== ',';
  return hasMark(given, ',') ? hasPoints && separator === ',' : decimal !== ',';
}

function asDate(column: Candidate, { dateOrder }: Habits, evidence: Evidence): Guess | undefined {
  const { declared, given, dayFirst, monthFirst } = column;
  if (!(dayFirst && monthFirst) && !evidence.dateOrder) return dayFirst ?? monthFirst;
  if (dateOrder === 'dmy') return dayFirst ?? (declared && guess(declared, DAY_FIRST, false));
  if (dateOrder === 'mdy') return monthFirst ?? (declared && guess(declared, MONTH_FIRST, false));
  const example = given.find((value) => dayFirst?.read(value) !== monthFirst?.read(value)) ?? given[0];
  throw ambiguous(
    column,
    evidence,
    `"${example}" could be day first or month first`,
    '--date-order dmy or --date-order mdy',
  );
}

function ambiguous({ name }: Candidate, { location }: Evidence, doubt: string, flags: string): Error {
  return badInput(
    location,
    `in the column ${name}, ${doubt}`,
    `Give ${flags}, or declare the column as string with --schema`,
  );
}
