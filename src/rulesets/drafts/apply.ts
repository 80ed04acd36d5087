import { RulewrightError } from '../../errors.js';
import { Document } from '../../rules/document/document.js';
import type { Sheet } from '../../rules/document/workbook.js';
import { writeWorkbook } from '../../rules/document/write-workbook.js';
import type { Finding } from '../../rules/problems.js';
import { isObject } from '../../rules/read.js';
import { CELL } from '../../rules/tables/cell-name.js';
import { type Grid, gridOf } from '../../rules/tables/grid.js';
import { csvOf, formulasIn } from '../../rules/tables/write-csv.js';
import { byRole, type VersionFile } from '../versions/library.js';
import type { DraftFile, ShownFile } from './model.js';
import { formatOf, showFiles } from './show.js';

const NEW_TABLE = /^\w[\w-]{0,79}\.csv$/;
const NEW_TEST = /^\w[\w-]{0,79}\.test\.json$/;
const ROLE_ORDER: VersionFile['role'][] = ['rules', 'functions', 'test', 'attachment'];

function refuse(message: string): never {
  throw new RulewrightError('usage', message);
}

/**
 * A version's files with a draft's changes. A draft may come from anyone, so it can change only what the version holds, add
 * only tables and tests, and never bring code or lead to it. `findings` are the cells that cannot be stored.
 */
export async function applyDraft(
  stored: readonly VersionFile[],
  changes: readonly DraftFile[],
): Promise<{ files: VersionFile[]; findings: Finding[] }> {
  const files = new Map(stored.map((file) => [file.name, file]));
  const findings: Finding[] = [];
  if (changes.length === 0) return { files: [...stored], findings };
  const { format, files: shown } = await showFiles(stored);
  if (format !== 'rules' && format !== 'table') {
    refuse('These rules are in the format of another product. Change them there, and push the file.');
  }

  for (const { name, text, sheets } of changes) {
    const earlier = stored.find((file) => file.name === name);
    const { role, isEditable, sheets: cells } = shown.find((file) => file.name === name) ?? newFile(name);
    if (!isEditable) refuse(`${name} cannot be changed in a draft. Change the file, and push it.`);
    if (text === undefined && sheets === undefined) {
      if (role !== 'test') refuse(`${name} is no test, and cannot be removed.`);
      files.delete(name);
    } else if (cells) {
      const bytes = tableBytes(name, sheets ?? refuse(`${name} is a table.`), earlier && gridOf(earlier), findings);
      files.set(name, { role, name, bytes });
    } else {
      const file = { role, name, bytes: Buffer.from(text ?? refuse(`${name} is not a table.`)) };
      if (role === 'test') checkPaths(file, earlier, stored);
      files.set(name, file);
    }
  }

  const ordered = [...files.values()].sort(inStoredOrder);
  const { rules } = byRole(ordered);
  if (rules !== byRole(stored).rules && (await formatOf(rules)) !== format) {
    refuse(`This change would make ${rules.name} a file of another format. Take it back.`);
  }
  return { files: ordered, findings };
}

function newFile(name: string): ShownFile {
  if (NEW_TABLE.test(name)) return { name, role: 'attachment', isEditable: true, sheets: [] };
  if (NEW_TEST.test(name)) return { name, role: 'test', isEditable: true };
  return refuse(`A draft cannot add ${name}. It may add a table such as fees.csv, or a test such as fees.test.json.`);
}

function tableBytes(name: string, sheets: Sheet[], earlier: Grid | undefined, findings: Finding[]): Uint8Array {
  if (earlier && earlier.separator === undefined) return writeWorkbook(sheets);
  const [only, ...others] = sheets;
  if (!only || others.length > 0) return refuse(`${name} is CSV, which holds one sheet.`);
  const known = new Set(formulasIn(earlier?.sheets[0]?.rows ?? []).map(({ text }) => text));
  for (const { line, column } of formulasIn(only.rows).filter(({ text }) => !known.has(text))) {
    findings.push({
      code: 'table',
      path: [CELL, name, 0, line, column],
      message: 'A spreadsheet would take this cell for a formula',
      suggestion: 'leave out the sign at its start, or put the whole in brackets or quotes',
    });
  }
  return Buffer.from(csvOf(only.rows, earlier?.separator));
}

/** Whoever exports the version and runs its tests would open these paths, and run one of them. */
function checkPaths(test: VersionFile, earlier: VersionFile | undefined, stored: readonly VersionFile[]): void {
  const [now, before] = [test, earlier].map((file) => file && new Document(file).value);
  for (const key of ['rules', 'functions'] as const) {
    const path = isObject(now) ? now[key] : undefined;
    const own = byRole(stored)[key]?.name;
    if (path === undefined || path === own || (isObject(before) && path === before[key])) continue;
    refuse(`In ${test.name}, "${key}" ${own ? `must be ${own}` : 'must be left out'}.`);
  }
}

/** By role, and tests by name. A version's id depends on the order of its files. */
function inStoredOrder(a: VersionFile, b: VersionFile): number {
  if (a.role !== b.role) return ROLE_ORDER.indexOf(a.role) - ROLE_ORDER.indexOf(b.role);
  if (a.role !== 'test') return 0;
  return a.name < b.name ? -1 : 1;
}
