import { RulewrightError } from '../errors.js';
import type { SourceFile } from '../rules/document/document.js';
import type { LookupTable } from '../rules/fitting.js';
import type { Lookup } from '../rules/ruleset.js';
import { type Field, findField } from '../rules/sql/types.js';
import type { Storage } from '../store/storage.js';
import { badInput } from './bad-input.js';
import { declaredSchema } from './declared-schema.js';
import { describeInput } from './input.js';

const MAX_LOOKUP_BYTES = 16 * 2 ** 20;

/** Reads all of a lookup's file, as an input would be read. */
export function readLookup(lookup: Lookup, file: SourceFile): Promise<LookupTable> {
  return readTable(lookup, file).catch((error) => {
    throw error instanceof RulewrightError ? new RulewrightError(error.code, withKeysForFlags(error.message)) : error;
  });
}

/** The advice on reading a file names the flags of a command, which a lookup has as keys. */
function withKeysForFlags(advice: string): string {
  if (!/(?<!\S)--[a-z]/.test(advice)) return advice;
  return `${advice} (For a lookup, give "schema" as a key, and other flags under "read", as in read: { dateOrder: dmy }.)`;
}

async function readTable({ key, schema, read }: Lookup, file: SourceFile): Promise<LookupTable> {
  if (file.bytes.length === 0) throw badInput(file.name, 'this file is empty', 'Give it a header and its rows');
  const storage = holding(file);
  const describe = (declared: Field[]): ReturnType<typeof describeInput> =>
    describeInput(storage, file.name, { declared, read, sampleBytes: MAX_LOOKUP_BYTES });
  const keys = key.map(({ column }): Field => ({ name: column, type: { kind: 'string' } }));
  const typed = (schema ? declaredSchema(schema.text) : []).filter(({ name }) => !findField(keys, name));
  const input = await describe([...keys, ...typed]).catch((error) => {
    // Without the key, a column that the file lacks is left to be named where the ruleset names it.
    if (error instanceof RulewrightError && /which the input lacks/.test(error.message)) return describe(typed);
    throw error;
  });
  if (!input.isWhole) {
    throw badInput(
      file.name,
      `a lookup is CSV, JSON or xlsx, of at most ${MAX_LOOKUP_BYTES / 2 ** 20} MB`,
      'Join a larger table before the run',
    );
  }
  const rows = (await input.sample(Number.POSITIVE_INFINITY)).map((row) => {
    const place = `${file.name}:${row.line}`;
    if ('values' in row) return { place, values: row.values };
    throw new RulewrightError('input', `${place}: ${row.message}. Correct or remove that row.`);
  });
  const columns = input.columns.map(({ mistyped, ...column }) =>
    mistyped ? { ...column, mistyped: { ...mistyped, fix: withKeysForFlags(mistyped.fix) } } : column,
  );
  const warnings = input.problems.map((problem) => ({
    ...problem,
    suggestion: withKeysForFlags(problem.suggestion ?? ''),
  }));
  return { columns, rows, warnings };
}

function holding({ name, bytes }: SourceFile): Storage {
  const reading: Partial<Storage> = {
    stat: async () => ({ uri: name, size: bytes.length, modified: '' }),
    read: async () => bytes,
    readRange: async (_, start, length) => bytes.subarray(start, start + length),
  };
  return reading as Storage;
}
