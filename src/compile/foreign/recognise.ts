import { RulewrightError } from '../../errors.js';
import { Document, type SourceFile } from '../../rules/document/document.js';
import { decode } from '../../rules/document/encoding.js';
import { isZip, PackageError, unzip } from '../../rules/document/zip.js';
import type { Path } from '../../rules/problems.js';
import { isObject } from '../../rules/read.js';
import type { RulesFile } from '../../rules/rules-file.js';

const TABLE_HEADER = /^(?:[^{:\n]*[,;\t|])? *"?(?:then|compute) +[^\n]*$/im;

/** A foreign ruleset; else a table; else a document in our own format. Each reader is loaded only when it is needed. */
export async function foreignRules(
  file: SourceFile,
  path: Path,
  decisions: readonly string[],
  fetch: (name: string) => Promise<SourceFile>,
): Promise<RulesFile | Document | 'table'> {
  if (path.length > 0) return new Document(file);
  if (isZip(file.bytes)) return (await graphsIn(file, decisions)) ?? 'table';
  const decoded = decode(file.bytes);
  const start = ('text' in decoded ? decoded.text : Buffer.from(file.bytes).toString('latin1')).slice(0, 20_000);
  if (/^\s*</.test(start)) return (await import('./dmn/read.js')).dmnRules(file, decisions);
  const isDocument = /\.(jsonc?|ya?ml)$/i.test(file.name) || /^\s*[{[]/.test(start);
  if (/\.[ct]sv$/i.test(file.name) || (!isDocument && TABLE_HEADER.test(start))) return 'table';

  const document = new Document(file);
  const { value } = document;
  if (isObject(value) && Array.isArray(value.nodes)) {
    const { jdmRules, withCalled } = await import('./jdm/read.js');
    const orNone = (name: string): Promise<SourceFile | undefined> =>
      fetch(name).catch((error) =>
        error instanceof RulewrightError && error.code === 'usage' ? undefined : Promise.reject(error),
      );
    const documents = await withCalled(
      file.name.replace(/^.*\//, ''),
      document,
      async (key) => (await orNone(key)) ?? orNone(`${key}.json`),
    );
    return jdmRules(file.name, documents, decisions);
  }
  if (isObject(value) && Array.isArray(value.rules) && !('exported_at' in value) && !/\.rbm$/i.test(file.name)) {
    return document;
  }
  const { isExport, rulebricksRules } = await import('./rulebricks/read.js');
  return isExport(document) ? rulebricksRules(document, decisions) : document;
}

/** Undefined for a workbook, and for what is left to be refused as one. */
async function graphsIn({ name, bytes }: SourceFile, decisions: readonly string[]): Promise<RulesFile | undefined> {
  let entries: Map<string, Uint8Array>;
  try {
    entries = unzip(
      bytes,
      (entry) =>
        entry === 'xl/workbook.xml' || (/(^|\/)[^./]+$|\.json$/.test(entry) && !/(^|\/)(\.|__MACOSX)/.test(entry)),
    );
  } catch (error) {
    if (error instanceof PackageError) return undefined;
    throw error;
  }
  if (entries.has('xl/workbook.xml')) return undefined;
  const { jdmRules } = await import('./jdm/read.js');
  const documents = [...entries].map(([key, content]): [string, Document] => [
    key,
    new Document({ name: `${name}/${key}`, bytes: content }),
  ]);
  const graphs = documents.filter(([key, { value, readable }]) =>
    readable ? isObject(value) && 'nodes' in value : key.endsWith('.json'),
  );
  if (graphs.length === 0) {
    throw new RulewrightError('usage', `${name} holds no JDM graph. Give the file of a ruleset.`);
  }
  return jdmRules(name, new Map(graphs), decisions);
}
