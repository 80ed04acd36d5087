import type { Mistyped } from '../rules/input-column.js';
import { NO_VALUE_TEXTS, type TextColumn } from '../rules/spellings.js';
import { quoteIfNeeded } from '../rules/sql/quote.js';
import { isNumeric, isTemporal, type SqlType } from '../rules/sql/types.js';
import { isFigure } from './figures.js';
import { isTypedValue, misfitsOf, type Sampled } from './infer.js';
import type { Note } from './layout.js';

const MAX_VALUES_JUDGED = 2000;
const MAX_NULLS_NAMED = 6;
const LOOKS_TYPED =
  /^[\s\p{Sc}(+\u2212-]*\p{Nd}[\p{Nd}\s.,]*(\)|-|%|\s*\p{Sc}|\s+\p{L}{1,4})?\s*$|^\s*\d{1,4}([-/.])\d\d?\2\d{1,4}\b/u;
const HAS_FRACTION = /^\W*\d[\d,.]*[.,]\d+\W*$/;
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

  if (odd.length === 0) {
    // Digits with leading zeros are text on purpose.
    if (previous?.type.kind !== 'string' || best.misfits.length > 0) return undefined;
    const message = `The column ${name} stays text, as in the last published result, though these values look like ${best.type.kind}`;
    return {
      note: { code: 'type-kept', message, suggestion: `to change that, ${schemaAdvice(name, best.type.kind)}` },
    };
  }

  const example = (odd[0] ?? '').slice(0, 60);
  const diagnosis = diagnosisOf(name, { given, markers, odd }, best);
  const mistyped = diagnosis && { looksLike: diagnosis.looksLike, example, fix: diagnosis.fix };
  const message = `The column ${name} is read as text, because of values such as "${example}"`;
  const usual =
    'declare its type with --schema, which rejects such rows, or give --nulls for a text that means no value';
  return { note: { code: 'read-as-text', message, suggestion: mistyped?.fix ?? usual }, mistyped };
}

/** A column's distinct values. `markers` mean no value, `given` are the others, and `odd` are all that keep it text. */
interface Values {
  given: readonly string[];
  markers: readonly string[];
  odd: readonly string[];
}

/** `best` is the type that most of the values fit. Undefined where the column may well be meant as text. */
function diagnosisOf(
  name: string,
  { given, markers, odd }: Values,
  best: { type: SqlType; misfits: string[] },
): Omit<Mistyped, 'example'> | undefined {
  const asText = `or ${schemaAdvice(name, 'string')} if it is text`;
  if (best.misfits.some((value) => !isCode(value)) && given.every(isFigure)) {
    const andNulls = markers.length > 0 ? ` ${nullsFlag(markers)}` : '';
    return { looksLike: 'numbers', fix: `${schemaAdvice(name, 'decimal(18,4)')}${andNulls}, ${asText}` };
  }
  if (given.every((value) => SHORT_DATE.test(value))) {
    return { looksLike: 'dates', fix: 'save the years with four digits, or read them with to_date() and a pattern' };
  }
  const fix = `give ${nullsFlag(odd)} for what means no value, ${asText}`;
  if (isTemporal(best.type)) return { looksLike: 'dates', fix };
  if (!isNumeric(best.type)) return undefined;
  if (given.some((value) => HAS_FRACTION.test(value))) return { looksLike: 'numbers', fix };
  // Whole numbers among other words are most likely codes.
  return best.misfits.length === 0 ? { looksLike: 'whole numbers', fix } : undefined;
}

function schemaAdvice(name: string, type: string): string {
  return `give --schema "${quoteIfNeeded(name)} ${type}"`;
}

function nullsFlag(texts: readonly string[]): string {
  const named = texts.slice(0, MAX_NULLS_NAMED).map((text) => text.trim());
  return `--nulls '${named.join(',')}'`;
}
