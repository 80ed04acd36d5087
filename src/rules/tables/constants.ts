import type { CellKind } from './model.js';

/** Without an exponent or needless zeros. Undefined for what is no number, or has more digits than a decimal holds. */
export function plainNumber(text: string): string | undefined {
  const [, sign, whole = '', fraction = '', exponent = '0'] =
    /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d\d?))?$/i.exec(text) ?? [];
  if (sign === undefined) return undefined;
  const point = whole.length + Number(exponent);
  const digits = '0'.repeat(Math.max(0, -point)) + (whole + fraction).padEnd(point, '0');
  const before = digits.slice(0, Math.max(0, point)).replace(/^0+/, '');
  const after = digits.slice(Math.max(0, point)).replace(/0+$/, '');
  if (before.length > 19 || after.length > 18) return undefined;
  return `${sign === '-' && before + after ? '-' : ''}${before || '0'}${after && `.${after}`}`;
}

/** How many digits these numbers need before and after the point. */
export function digitsOf(numbers: readonly string[]): { whole: number; scale: number } {
  let whole = 1;
  let scale = 0;
  for (const number of numbers) {
    const [before = '', after = ''] = number.replace('-', '').split('.');
    whole = Math.max(whole, before.length);
    scale = Math.max(scale, after.length);
  }
  return { whole, scale };
}

/** Undefined if the text is no constant of that kind. */
export function constantOf(text: string, kind: CellKind): string | undefined {
  if (kind === 'text') return text;
  if (kind === 'number') return plainNumber(text.replace('\u2212', '-'));
  if (kind === 'boolean') return /^(true|false)$/i.test(text) ? text.toLowerCase() : undefined;
  const [, date, time = '00:00', seconds = ':00'] = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?)?$/.exec(text) ?? [];
  const iso = `${date}T${time}${seconds}`;
  if (!new Date(Date.parse(`${iso}Z`) || 0).toISOString().startsWith(iso)) return undefined;
  if (kind === 'timestamp') return iso;
  return text === date ? date : undefined;
}

/** In Spark's order. */
export function compareConstants(a: string, b: string, kind: CellKind): number {
  if (kind !== 'number') return Buffer.compare(Buffer.from(a), Buffer.from(b));
  const difference = Number(a) - Number(b);
  return difference || Number(scaled(a) - scaled(b));
}

function scaled(number: string): bigint {
  const [whole = '', fraction = ''] = number.split('.');
  return BigInt(whole + fraction.padEnd(18, '0'));
}
