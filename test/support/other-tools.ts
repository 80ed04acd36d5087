import { execFileSync } from 'node:child_process';
import { packagePath } from '../../src/package.js';
import { ensureEnvironment } from '../../src/spark/setup/environments.js';
import { findPython } from '../../src/spark/setup/python.js';

const PINS = `duckdb==2.0.1 et_xmlfile==2.0.0 numpy==2.4.6 openpyxl==3.1.5 pandas==3.1.2 polars==2.2.0
  polars-runtime-32==2.2.0 pyarrow==26.0.1 python-dateutil==4.0.0 tzdata==2026.6`;

/** These versions do not install on an older Python. */
export const hasOtherTools = (await findPython()).minor >= 11;

export async function ensureOtherTools() {
  const tool = { id: 'other-tools', title: 'pyarrow, pandas, Polars, DuckDB and openpyxl', pins: PINS.split(/\s+/) };
  return ensureEnvironment(tool, await findPython(), console.error);
}

/** Runs a script of this folder, and gives what it prints. */
export async function withOtherTools(args, input = null, name = 'random_tables.py') {
  const { python } = await ensureOtherTools();
  const script = packagePath('test/support', name);
  return JSON.parse(execFileSync(python, [script, ...args], { input: JSON.stringify(input), encoding: 'utf8' }));
}
