import { RulewrightError } from '../errors.js';
import type { Sheet } from '../rules/document/workbook.js';
import { writeWorkbook } from '../rules/document/write-workbook.js';
import { PackageError } from '../rules/document/zip.js';
import { cellName } from '../rules/tables/cell-name.js';
import { type Grid, gridOf } from '../rules/tables/grid.js';
import { outlineOf } from '../rules/tables/sheet.js';
import { csvOf, formulasIn } from '../rules/tables/write-csv.js';
import { readUserFile } from '../rulesets/user-files.js';
import { anywhere } from '../store/anywhere.js';
import { absolute } from '../store/locations.js';

/** Writes a table's file again as xlsx or CSV, by the name of `output`, with each cell where it was. */
export async function exportTable(table: string, output: string): Promise<{ output: string; sheets: string[] }> {
  const file = await readUserFile(anywhere, table, 'table');
  const uri = absolute(output);
  if (!/\.(xlsx|csv)$/i.test(output)) throw new RulewrightError('usage', 'The output must be an .xlsx or a .csv file.');
  let grid: Grid;
  try {
    grid = gridOf(file);
  } catch (error) {
    throw error instanceof PackageError
      ? new RulewrightError('rules', `${table}: ${error.message}. ${error.fix}.`)
      : error;
  }
  const sheets = grid.separator === ';' ? grid.sheets.map(withDecimalPoints) : grid.sheets;
  if (!(await anywhere.create(uri, /\.csv$/i.test(output) ? asOneSheet(sheets) : writeWorkbook(sheets)))) {
    throw new RulewrightError('usage', `${output} exists already. Remove it, or choose another name.`);
  }
  return { output: uri, sheets: sheets.map(({ name }) => name) };
}

/** A decimal comma is one only beside semicolons, and in a column of numbers to write. */
function withDecimalPoints(sheet: Sheet): Sheet {
  const { headings = [], lines = [] } = outlineOf(sheet, [], []) ?? {};
  const rows = structuredClone(sheet.rows);
  for (const { role, column } of headings) {
    const filled = lines.flatMap((line) => (rows[line]?.[column]?.trim() ? [rows[line]] : []));
    if (role !== 'then' || !filled.every((cells) => /^(-?\d+([,.]\d+)?|null)$/i.test(cells[column]?.trim() ?? ''))) {
      continue;
    }
    for (const cells of filled) cells[column] = cells[column]?.replace(',', '.') ?? '';
  }
  return { ...sheet, rows };
}

function asOneSheet([sheet, ...others]: Grid['sheets']): string {
  if (others.length > 0) {
    throw new RulewrightError('usage', 'A CSV file holds one sheet, and this workbook has several. Keep it as xlsx.');
  }
  const rows = sheet?.rows ?? [];
  const [formula] = formulasIn(rows);
  if (formula) {
    throw new RulewrightError(
      'usage',
      `A spreadsheet would take ${cellName(formula.line, formula.column)} for a formula in CSV. Rewrite that cell, or keep the table as xlsx.`,
    );
  }
  return csvOf(rows);
}
