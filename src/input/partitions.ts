import { isUtf8 } from 'node:buffer';
import type { Partition } from '../rules/input-shape.js';
import { NULL_PARTITION } from '../rules/names.js';
import { findField } from '../rules/sql/types.js';
import type { StoredFile } from '../store/storage.js';
import { badInput } from './bad-input.js';
import { expectedOf } from './expectations.js';
import { inferPlain } from './infer.js';
import type { PartToRead, Reading } from './layout.js';

type Values = (string | null)[];

/** The `name=value` folders between a location and its files. */
export class Folders {
  readonly names: string[];

  constructor(
    private readonly location: string,
    private readonly files: readonly StoredFile[],
  ) {
    const namesOf = (uri: string): string[] => this.pairsOf(uri).map(([name = '']) => unescaped(name));
    this.names = namesOf(files[0]?.uri ?? '');
    const odd = files.find(({ uri }) => namesOf(uri).join('/') !== this.names.join('/'));
    if (!odd) return;
    throw badInput(
      odd.uri,
      `its name=value folders (${namesOf(odd.uri).join('/') || 'none'}) differ from the first file's (${this.names.join('/') || 'none'})`,
      'Lay all files out alike',
    );
  }

  valueOf(uri: string, name: string): string | null {
    const written = this.writtenIn(uri, name);
    return written === NULL_PARTITION ? null : unescaped(written);
  }

  columnOf(name: string, { declared, expectations, options }: Reading): Partition {
    const written = [...new Set(this.files.map(({ uri }) => this.writtenIn(uri, name)))].filter(
      (text) => text !== NULL_PARTITION,
    );
    const values = written.map(unescaped).filter((value) => !options.nulls?.includes(value.trim()));
    const type = findField(declared, name)?.type ?? inferPlain(values, expectedOf(expectations, name));
    const readings = new Map(written.map((text) => [asSparkUnescapes(text), unescaped(text)]));
    return { name, type, garbled: [...readings].filter(([read, meant]) => read !== meant) };
  }

  /** Whether Spark can get the values of a file's folders by itself. */
  suitSpark(uri: string): boolean {
    return this.pairsOf(uri).every(([name = '', value]) => value !== '' && asSparkUnescapes(name) === unescaped(name));
  }

  private writtenIn(uri: string, name: string): string {
    return this.pairsOf(uri)[this.names.indexOf(name)]?.[1] ?? '';
  }

  private pairsOf(uri: string): string[][] {
    const folders = uri.slice(this.location.length).split('/').slice(0, -1);
    return folders.flatMap((folder) => (/^[^=]+=/.test(folder) ? [folder.split(/=(.*)/s)] : []));
  }
}

/** Splits a part by the values of its files' partitions. The files for which there are none stay together. */
export function byValues(part: PartToRead, valuesOf: (uri: string) => Values | undefined): PartToRead[] {
  if (part.reading === 'rewritten') return [part];
  const parts = new Map<string | undefined, PartToRead>();
  for (const uri of part.files) {
    const values = valuesOf(uri);
    const key = JSON.stringify(values);
    // The lines to pass over are counted once, for all of them.
    const skipped = part.skipped && { ...part.skipped, count: parts.size === 0 ? part.skipped.count : 0 };
    const same = parts.get(key) ?? { ...part, files: [], ...(skipped && { skipped }), ...(values && { values }) };
    same.files.push(uri);
    parts.set(key, same);
  }
  return [...parts.values()];
}

/** pyarrow, Polars and DuckDB escape the bytes of UTF-8. */
function unescaped(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, (run) => {
    const bytes = Buffer.from(run.replaceAll('%', ''), 'hex');
    return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
  });
}

function asSparkUnescapes(text: string): string {
  return text.replace(/%([\da-f]{2})/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
}
