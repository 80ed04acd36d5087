import { foreignRules } from '../../compile/foreign/recognise.js';
import { Document, type SourceFile } from '../../rules/document/document.js';
import { decode } from '../../rules/document/encoding.js';
import { isZip } from '../../rules/document/zip.js';
import { filesNamed } from '../../rules/read.js';
import { gridOf } from '../../rules/tables/grid.js';
import { byRole, type VersionFile } from '../versions/library.js';
import { foreignTables } from './foreign-tables.js';
import type { Format, ShownFile } from './model.js';

export async function formatOf(rules: SourceFile): Promise<Format> {
  const found = await foreignRules(rules, [], [], async (name) => ({ name, bytes: Buffer.from('{}') }));
  if (found === 'table') return found;
  if (found instanceof Document) return 'rules';
  if (found.graphs) return 'jdm';
  return /^\s*</.test(textOf(rules) ?? '<') ? 'dmn' : 'rulebricks';
}

/** Python is never editable, and nor is any file of another product's format, which that product's editor owns. */
export async function showFiles(files: readonly VersionFile[]): Promise<{ format: Format; files: ShownFile[] }> {
  const { rules } = byRole(files);
  const format = await formatOf(rules);
  const tables = format === 'rules' ? filesNamed(new Document(rules)).tables : [];
  const show = (file: VersionFile): ShownFile => {
    const { name, role } = file;
    if (role === 'rules' ? format === 'table' : role === 'attachment' && tables.includes(name)) {
      return { name, role, isEditable: true, sheets: gridOf(file).sheets };
    }
    const text = textOf(file);
    if (format === 'rules' || format === 'table') {
      return { name, role, isEditable: role !== 'functions' && text !== undefined, text };
    }
    const sheets = role === 'rules' || role === 'attachment' ? foreignTables(format, file) : undefined;
    return { name, role, isEditable: false, text, sheets };
  };
  return { format, files: files.map(show) };
}

function textOf({ bytes }: SourceFile): string | undefined {
  const decoded = isZip(bytes) ? undefined : decode(bytes);
  return decoded && 'text' in decoded ? decoded.text.replace(/\r\n?/g, '\n') : undefined;
}
