import type { Mistyped } from '../rules/input-column.js';
import { NO_VALUE_TEXTS, type TextColumn } from '../rules/spellings.js';
import { quoteIfNeeded } from '../rules/sql/quote.js';
import { isNumeric, isTemporal } from '../rules/sql/types.js';
import { isFigure } from './figures.js';
import { isTypedValue, misfitsOf, type Sampled } from './infer.js';
import type { Note } from './layout.js';

const MAX_VALUES_JUDGED = 2000;
const MAX_NULLS_NAMED = 6;
const LOOKS_TYPED =
  /^[\s\p{Sc}(+\u2212-]*\p{Nd}[\p{Nd}\s.,]*(\)|-|%|\s*\p{Sc}|\s+\p{L}{1,4})?\s*$|^\s*\d{1,4}([-/.])\d\d?\2\d{1,4}\b/u;
const SHORT_DATE = /^\s*\d\d?([-/])\d\d?\1\d\d\s*$/;

const isCode = (value: string): boolean => /^\s*\+?\d+\s*$/.test(value);
export const isNoValue = (value: string): boolean => NO_VALUE_TEXTS.includes(value.trim().toUpperCase());

/** Marks the columns that were inferred as text though they look like numbers or dates, and warns of them. */
export function withTextsJudged(
  columns: readonly TextColumn[],
  sampleOf: (name: string) => Sampled | undefined,
): { columns: TextColumn[]; notes: Note[] } {
  const judged = columns.map((column) => {
    const sampled = column.type.kind === 'string' ? sampleOf(column.name) : undefined;
    const isFree = sampled && !sampled.declared && sampled.wanted?.kind !== 'string';
    return { column, ...(isFree ? judge(sampled) : undefined) };
  });
  return {
    columns: judged.map(({ column, mistyped }) => (mistyped ? { ...column, mistyped } : column)),
    notes: judged.flatMap(({ note }) => note ?? []),
  };
}

function judge({ name, values, previous }: Sampled): { note: Note; mistyped?: Mistyped | undefined } | undefined {
  const distinct = [...new Set(values)].filter((value) => value.trim() !== '');
  const markers = distinct.filter(isNoValue);
  const given = distinct.filter((value) => !isNoValue(value)).slice(0, MAX_VALUES_JUDGED);
  const typedCount = given.filter((value) => LOOKS_TYPED.test(value) || isTypedValue(value)).length;
  const [best] = misfitsOf(given);
  if (!best || given.length === 0 || typedCount * 2 < given.length) return undefined;

  const odd = [...markers, ...best.misfits.filter((value) => !isCode(value))];
  const declare = (type: string): string => `give --schema "${quoteIfNeeded(name)} ${type}"`;
  const hasFractions = given.some((value) => /^\W*\d[\d,.]*[.,]\d+\W*$/.test(value));
  if (odd.length === 0) {
    // Digits with leading zeros are text on purpose.
    if (previous?.type.kind !== 'string' || best.misfits.length > 0) return undefined;
    const message = `The column ${name} stays text, as in the last published result, though these values look like ${best.type.kind}`;
    return { note: { code: 'type-kept', message, suggestion: `to change that, ${declare(best.type.kind)}` } };
  }

  const example = (odd[0] ?? '').slice(0, 60);
  const nulls = (texts: readonly string[]): string =>
    `--nulls '${texts
      .slice(0, MAX_NULLS_NAMED)
      .map((text) => text.trim())
      .join(',')}'`;
  const asText = `or ${declare('string')} if it is text`;
  const mistyped = ((): Mistyped | undefined => {
    const numbers = hasFractions ? 'numbers' : 'whole numbers';
    const andNulls = markers.length > 0 ? ` ${nulls(markers)}` : '';
    if (best.misfits.some((value) => !isCode(value)) && given.every(isFigure)) {
      return { looksLike: 'numbers', example, fix: `${declare('decimal(18,4)')}${andNulls}, ${asText}` };
    }
    if (given.every((value) => SHORT_DATE.test(value))) {
      return {
        looksLike: 'dates',
        example,
        fix: 'save the years with four digits, or read them with to_date() and a pattern',
      };
    }
    // Whole numbers among other words are most likely codes.
    const isFigures = isTemporal(best.type) || (isNumeric(best.type) && (hasFractions || best.misfits.length === 0));
    if (!isFigures) return undefined;
    const looksLike = isTemporal(best.type) ? 'dates' : numbers;
    return { looksLike, example, fix: `give ${nulls(odd)} for what means no value, ${asText}` };
  })();
  const message = `The column ${name} is read as text, because of values such as "${example}"`;
  const usual =
    'declare its type with --schema, which rejects such rows, or give --nulls for a text that means no value';
  return { note: { code: 'read-as-text', message, suggestion: mistyped?.fix ?? usual }, mistyped };
}
