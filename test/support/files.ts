import { mkdirSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { parquetReadObjects } from 'hyparquet';
import { afterAll } from 'vitest';

/** The folder of cases and workloads that are not part of the project, if there is one. */
export const conformance = process.env.RULEWRIGHT_CONFORMANCE;

/**
 * Call at the top of a test file. The function that it gives makes a new folder holding the given files, where an
 * object is written as JSON, and returns a way to name paths in it.
 */
export function temporaryFolders() {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'rulewright-test-')));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  return (files = {}) => {
    const folder = mkdtempSync(join(root, 'f'));
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      const isRaw = typeof content === 'string' || content instanceof Uint8Array;
      writeFileSync(join(folder, name), isRaw ? content : JSON.stringify(content, null, 2));
    }
    return (...names) => join(folder, ...names);
  };
}

export function readJson(path) {
  return JSON.parse(readFileSync(path, 'utf8'));
}

/** Every file in the folder must be Parquet. Whole numbers come back as numbers. */
export async function readRows(folder) {
  const files = readdirSync(folder).map((name) => new Uint8Array(readFileSync(join(folder, name))).buffer);
  const rows = (
    await Promise.all(
      files.map((file) =>
        parquetReadObjects({ file, compressors: { GZIP: (bytes) => new Uint8Array(gunzipSync(bytes)) } }),
      ),
    )
  ).flat();
  return JSON.parse(JSON.stringify(rows, (_, value) => (typeof value === 'bigint' ? Number(value) : (value ?? null))));
}
