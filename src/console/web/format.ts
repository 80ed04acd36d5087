import { preciseDuration } from '../../rules/time.js';

const NUMBERS = new Intl.NumberFormat('en-US', { maximumFractionDigits: 6 });
const SMALL_NUMBERS = new Intl.NumberFormat('en-US', { maximumSignificantDigits: 6 });
const TIMES = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeStyle: 'short' });

export function number(value: number): string {
  return (Math.abs(value) < 1 ? SMALL_NUMBERS : NUMBERS).format(value);
}

export function signed(value: number): string {
  const size = number(Math.abs(value));
  if (value > 0) return `+${size}`;
  return value < 0 ? `−${size}` : size;
}

export function share(part: number, whole: number): string {
  const percent = whole === 0 ? 0 : (part / whole) * 100;
  return percent > 0 && percent < 0.1 ? '<0.1%' : `${percent.toFixed(1)}%`;
}

/** In the reader's own zone. */
export function moment(time: string): string {
  return time === '' ? '' : TIMES.format(new Date(time));
}

/** Without an end, up to now. */
export function duration(from: string, to: string | null | undefined): string {
  const end = to ? Date.parse(to) : Date.now();
  return preciseDuration(Math.max(0, end - Date.parse(from)));
}

/** A value of a row, with all its digits. */
export function shown(value: unknown): string {
  return typeof value === 'string' && value !== '' ? value : (JSON.stringify(value) ?? 'null');
}

export function placesIn(value: unknown): number {
  return typeof value === 'number' ? (/\.(\d+)$/.exec(String(value))?.[1]?.length ?? 0) : 0;
}

/** Shows values of one column, with zeros added so that their points line up. */
export function alignedWith(values: readonly unknown[]): (value: unknown, isChange?: boolean) => string {
  const places = Math.max(0, ...values.map(placesIn));
  return (value, isChange) => {
    const isPadded =
      typeof value === 'number' && places <= 6 && Math.abs(value) < 1e9 && Number(value.toFixed(places)) === value;
    if (!isChange) return isPadded ? value.toFixed(places) : shown(value);
    return isPadded ? `${value < 0 ? '−' : '+'}${Math.abs(value).toFixed(places)}` : signed(Number(value));
  };
}
