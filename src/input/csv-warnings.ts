import { counted } from '../rules/problems.js';
import { badInput } from './bad-input.js';
import type { FilledCsvFile } from './csv-file.js';
import { isFigure } from './figures.js';
import { isTypedValue, type Sampled } from './infer.js';
import type { Note, Reading } from './layout.js';
import { isNoValue } from './text-columns.js';

const ROWS_TO_JUDGE = 50;

/** Refuses a header that is a record, and a record that is a second header. Either would be misread with no sign of it. */
export function checkFirstRows(
  { options }: Reading,
  { uri, layout, sample }: FilledCsvFile,
  columns: readonly Sampled[],
): void {
  const isTypedFrom = ({ values }: Sampled, start: number): boolean => {
    const given = values.slice(start, ROWS_TO_JUDGE).filter((value) => value.trim() !== '');
    return given.length > 0 && given.every(isTypedValue);
  };
  const typed = columns.filter((column) => isTypedFrom(column, 0));
  const isYear = (name: string): boolean => /^(19|20)\d\d$/.test(name);
  // Years do name columns, as in a table of figures by year.
  const headerIsRecord = typed.every(({ name }) => isTypedValue(name)) && !typed.every(({ name }) => isYear(name));
  if (options.headerLine === undefined && headerIsRecord) {
    throw badInput(
      `${uri}:${layout.headerLine}`,
      `this line has "${typed[0]?.name}", and looks like data instead of a header`,
      'Give --header-line 0 and name the columns with --schema, or --header-line 1 if it is the header',
    );
  }
  const below = columns.filter((column) => isTypedFrom(column, 1));
  const words = below.filter(
    ({ values: [value = ''] }) => value.trim() !== '' && !isTypedValue(value) && !isNoValue(value) && !isFigure(value),
  );
  const isSecondHeader =
    words.length > 1 &&
    below.every(({ values: [value = ''] }) => !isTypedValue(value)) &&
    !words.every(({ declared }) => declared);
  if (options.dataLine === undefined && isSecondHeader && sample.length > 2) {
    const line = sample[0]?.line ?? 0;
    throw badInput(
      `${uri}:${line}`,
      `this row has "${words[0]?.values[0]}" for ${words[0]?.name}, and looks like units or a second header`,
      `Give --data-line ${line + 1} to pass over it, or --data-line ${line} if it is data`,
    );
  }
}

export function titleNotes({ options }: Reading, { layout, skipped }: FilledCsvFile): Note[] {
  const titleRows = skipped.length - (layout.hasSeparatorLine ? 2 : 1);
  if (options.headerLine !== undefined || layout.headerLine <= 1 || titleRows <= 0) return [];
  const message = `The header is taken to be line ${layout.headerLine}, and the ${counted(layout.headerLine - 1, 'line')} above it no part of the data`;
  return [{ code: 'title-rows', message, suggestion: 'if that is wrong, give --header-line' }];
}
