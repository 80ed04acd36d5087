import { stringify } from 'csv-stringify/sync';
import { RulewrightError, unknownName } from '../errors.js';
import { type DataSheet, readWorkbook } from '../rules/document/workbook.js';
import { PackageError } from '../rules/document/zip.js';
import { listed } from '../rules/problems.js';
import type { TextColumn } from '../rules/spellings.js';
import { isNumeric } from '../rules/sql/types.js';
import type { StoredFile } from '../store/storage.js';
import { badInput } from './bad-input.js';
import { isFigure } from './figures.js';
import type { Reading } from './layout.js';
import { type TextFile, textFileOf } from './text.js';

const MAX_WORKBOOK_BYTES = 64 * 2 ** 20;
const WITH_COMMA = /^\D*(\d+,\d\d|\d{1,3}([. \u00a0]\d{3})+,\d+|\d{1,3}(\.\d{3}){2,})\D*$/;
const WITH_POINT = /^\D*(\d+\.(\d\d?|\d{4,})|0\.\d+|\d{4,}\.\d+|\d{1,3}(,\d{3})+\.\d+|\d{1,3}(,\d{3}){2,})\D*$/;
const WITH_EITHER = /^\D*[1-9]\d{0,2}[.,]\d{3}\D*$/;

/** A cell that is a number has no spelling, but one that is text does. */
export interface SheetFacts {
  /** Undefined if neither the options nor the cells of text show it. Numbers then have a point. */
  decimal: '.' | ',' | undefined;
  /** For each column, a text such as `1.500`, which depends on it. */
  doubtful: (string | undefined)[];
  countsFrom1904: boolean;
}

/** One sheet of a workbook, as CSV with a line for each row. */
export async function sheetOf(reading: Reading, { uri, size }: StoredFile): Promise<TextFile & { sheet: SheetFacts }> {
  const { storage, options } = reading;
  if (size > MAX_WORKBOOK_BYTES) {
    throw badInput(uri, `this workbook is over ${MAX_WORKBOOK_BYTES / 2 ** 20} MB`, 'Save the data as CSV instead');
  }
  const bytes = (await storage.read(uri)) ?? new Uint8Array();
  const { rows = [], texts = [], countsFrom1904 = false } = chosenSheet(uri, bytes, reading) ?? {};
  const width = rows.reduce((widest, { length }) => Math.max(widest, length), 0);
  if (width * rows.length > MAX_WORKBOOK_BYTES) {
    throw badInput(uri, 'this sheet has cells far outside its table', 'Remove them, or save the data as CSV');
  }
  const padded = rows.map((cells) => Array.from({ length: width }, (_, at) => cells[at] ?? ''));
  const csv = stringify(padded, { eof: false, quoted_match: /\r/ });

  const figures = Array.from(texts, (column = []) => column.filter(isFigure));
  const hasComma = figures.flat().some((text) => WITH_COMMA.test(text));
  const hasPoint = figures.flat().some((text) => WITH_POINT.test(text));
  let shown: SheetFacts['decimal'];
  if (hasComma !== hasPoint) shown = hasComma ? ',' : '.';
  const doubtful = figures.map((column) => column.find((text) => WITH_EITHER.test(text)));
  return {
    ...textFileOf(uri, csv),
    sheet: { decimal: options.decimal ?? shown, doubtful, countsFrom1904 },
  };
}

function chosenSheet(uri: string, bytes: Uint8Array, { options }: Reading): DataSheet | undefined {
  let sheets: DataSheet[];
  try {
    sheets = readWorkbook(bytes, options.decimal);
  } catch (error) {
    throw error instanceof PackageError ? badInput(uri, error.message, error.fix) : error;
  }
  const [sheet, ...others] = sheets.filter(({ name, isHidden, rows }) =>
    options.sheet === undefined ? !isHidden && rows.length > 0 : name === options.sheet,
  );
  if (!sheet && options.sheet !== undefined) {
    throw unknownName(
      'sheet',
      options.sheet,
      sheets.map(({ name }) => name),
      `That is in ${uri}.`,
    );
  }
  if (sheet && others.length > 0) {
    throw new RulewrightError(
      'input',
      `${uri} has data in the sheets ${listed([sheet, ...others].map(({ name }) => name))}. Choose one with --sheet.`,
    );
  }
  return sheet;
}

/** Refuses a sheet that has a column of numbers whose spelling is in doubt. `positions` are those of `columns` in it. */
export function checkSpelling(
  uri: string,
  sheet: SheetFacts,
  columns: readonly TextColumn[],
  positions: readonly number[],
): void {
  for (const [at, { name, type }] of columns.entries()) {
    const text = sheet.doubtful[positions[at] ?? -1];
    if (text === undefined || !isNumeric(type)) continue;
    throw badInput(
      uri,
      `in the column ${name}, the text "${text}" could be a fraction or thousands`,
      'Give --decimal . or --decimal , or declare the column as string with --schema',
    );
  }
}
