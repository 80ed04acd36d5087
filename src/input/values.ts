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
} from '../rules/spellings.js';
import { isIntegral, isNumeric, isTemporal } from '../rules/sql/types.js';

export const UNFIT = Symbol('unfit');

const BITS: Record<string, number> = { tinyint: 8, smallint: 16, int: 32, bigint: 64 };

/** Reads texts as the job will, into values fit for JSON. A number that JavaScript would round stays text. */
export function readerOf(column: Omit<TextColumn, 'name'>): (text: string) => unknown {
  const { type, spelling } = column;
  const source = patternOf(column);
  const pattern = source === undefined ? undefined : new RegExp(source, 'i');
  return (text) => {
    if (text === '' || (type.kind !== 'string' && /^[ \t]*$/.test(text))) return null;
    if (type.kind === 'void') return UNFIT;
    const match = pattern?.exec(text);
    if (!match) return pattern ? UNFIT : text;
    if (isSerial(spelling) && !text.includes('-')) return timeOf(isoOfSerial(text, spelling), type.kind === 'date');
    if (isTemporal(type)) {
      return timeOf(isDateSpelling(spelling) ? isoOf(match, spelling) : text.trim(), type.kind === 'date');
    }
    if (!isNumeric(type)) return /[ty1]/i.test(text.trim().charAt(0));
    return numberOf(text, column);
  };
}

function numberOf(text: string, { type, spelling, figure }: Omit<TextColumn, 'name'>): unknown {
  const marks = marksOf(spelling);
  const unmarked = [...text.trim()].filter((character) => !marks.dropped.includes(character)).join('');
  const plain = figure ? plainFigure(text, figure, marks.point) : unmarked.replace(marks.point, '.');
  if (isIntegral(type)) return wholeOf(BigInt(plain.replace(/^\+|\.0+$/g, '')), BITS[type.kind] ?? 64);
  if (type.kind === 'decimal') return decimalOf(plain, ...(type.digits ?? [10, 0]));
  if (Number.isFinite(Number(plain))) return Number(plain);
  if (/nan/i.test(plain)) return 'NaN';
  return plain.startsWith('-') ? '-Infinity' : 'Infinity';
}

function plainFigure(text: string, { unit = '' }: Figure, point: string): string {
  const digits = text
    .replaceAll(unit, '')
    .replace(new RegExp(`[^\\d${point}]`, 'g'), '')
    .replace(point, '.');
  const sign = /[-(\u2212]/.test(text) && /[1-9]/.test(digits) ? '-' : '';
  return `${sign}0${digits}${text.includes('%') ? 'e-2' : ''}`;
}

/** To the second, since a fraction of a day has few digits. */
function isoOfSerial(text: string, spelling: keyof typeof SERIAL_EPOCHS): string {
  const seconds = Math.round(Number(text.replace(',', '.')) * 86_400);
  return new Date(Date.parse(SERIAL_EPOCHS[spelling]) + seconds * 1000).toISOString().replace('.000Z', '');
}

function wholeOf(value: bigint, bits: number): unknown {
  if (BigInt.asIntN(bits, value) !== value) return UNFIT;
  return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}

/** Rounded half up, in whole numbers. */
function decimalOf(plain: string, precision: number, scale: number): unknown {
  const [, sign, whole = '', fraction = '', exponent = '0'] = /^([+-]?)(\d*)\.?(\d*)(?:e(.*))?$/i.exec(plain) ?? [];
  const shift = scale + 1 + Number(exponent) - fraction.length;
  const digits = BigInt(whole + fraction);
  const power = 10n ** BigInt(Math.abs(shift));
  const units = String(((shift < 0 ? digits / power : digits * power) + 5n) / 10n);
  if (units.length > precision) return UNFIT;
  const padded = units.padStart(scale + 1, '0');
  const minus = sign === '-' && units !== '0' ? '-' : '';
  const places = scale > 0 ? `.${padded.slice(-scale)}` : '';
  const text = minus + padded.slice(0, padded.length - scale) + places;
  return units.replace(/0+$/, '').length > 15 ? text : Number(text);
}

function isoOf(match: RegExpExecArray, spelling: keyof typeof DATE_SPELLINGS): string {
  const [year, month = '', day] = [...'ymd'].map((part) => match[DATE_SPELLINGS[spelling].order.indexOf(part) + 1]);
  const date = `${year}-${Number(month) || MONTHS.indexOf(month.slice(0, 3).toLowerCase()) + 1}-${day}`;
  const [hour, minute, second = '00', half] = match.slice(4);
  if (hour === undefined) return date;
  const hours = half === undefined ? Number(hour) : hourOfDay(Number(hour), half);
  return `${date}T${hours}:${minute}:${second}`;
}

/** An hour that a 12-hour clock lacks becomes one that no day has, and so the value does not fit. */
function hourOfDay(hour: number, amOrPm: string): number {
  if (hour > 12) return 99;
  return (hour % 12) + (/p/i.test(amOrPm) ? 12 : 0);
}

function timeOf(iso: string, isDate: boolean): unknown {
  const [, year, month = '', day = '', hour = '0', minute = '00', second = '00', rest = ''] =
    /^(\d+)-(\d+)-(\d+)(?:[T ](\d+):(\d+)(?::(\d\d))?(.*))?$/.exec(iso) ?? [];
  const date = `${year}-${month.padStart(2, '0')}-${day.padStart(2, '0')}`;
  const exists =
    new Date(Date.parse(date) || 0).toISOString().startsWith(date) &&
    Number(hour) < 24 &&
    Number(minute) < 60 &&
    Number(second) < 60;
  if (!exists) return UNFIT;
  return isDate ? date : `${date}T${hour.padStart(2, '0')}:${minute}:${second}${rest}`;
}
