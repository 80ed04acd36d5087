import { type Figure, NUMBER_SPELLINGS } from '../rules/spellings.js';
import { badInput } from './bad-input.js';
import { readerOf, UNFIT } from './values.js';

const AROUND_NUMBER =
  /^[\s(+\u2212-]*([^\d\s(+\u2212-]*)[\s(+\u2212-]*[\d.,]*\d[\d.,\s'\u2019]*[\s)\u2212-]*([^\d\s)\u2212-]*)[\s)\u2212-]*$/u;
const SIGN_OF_MONEY = /^([A-Z]{0,2}\p{Sc}|kr\.?|zł|Kč|Ft|Fr\.|lei|R|Rs\.?|RM|Rp|円|元)$/u;
const CURRENCY_CODES = new Set(Intl.supportedValuesOf('currency'));

const readers = new Map<string | undefined, ((text: string) => unknown)[]>();

function unitOf(value: string): string | undefined {
  const [, ahead = '', behind = ''] = (value.length < 100 && AROUND_NUMBER.exec(value)) || [];
  const unit = (ahead.replace(/^[.,]$/, '') || behind).trim();
  return unit === '%' || SIGN_OF_MONEY.test(unit) || CURRENCY_CODES.has(unit) ? unit : undefined;
}

/** Whether a text is a number as a spreadsheet may show one. */
export function isFigure(value: string): boolean {
  const unit = unitOf(value);
  const own =
    readers.get(unit) ??
    NUMBER_SPELLINGS.map((spelling) => readerOf({ type: { kind: 'double' }, spelling, figure: { unit } }));
  readers.set(unit, own);
  return own.some((read) => (read(value) ?? UNFIT) !== UNFIT);
}

/** How a column of numbers is shown. Amounts in two currencies cannot be added or compared, so they are refused. */
export function figureOf(name: string, values: readonly string[], location: string): Figure {
  const [unit, other] = new Set(values.flatMap((value) => unitOf(value) ?? []));
  if (other === undefined) return { unit };
  throw badInput(
    location,
    `the column ${name} has figures in both ${unit} and ${other}`,
    'Put the unit in a column of its own, or declare this one as string with --schema and take it apart in a rule',
  );
}
