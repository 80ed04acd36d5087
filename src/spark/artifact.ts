import { readdir, readFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { packagePath } from '../package.js';

const PACKAGE = 'rulewright_job';

/** The Spark job as one Python file, the same for every ruleset and platform. */
export async function jobArtifact(): Promise<string> {
  const read = (...path: string[]): Promise<string> => readFile(packagePath('spark-job', ...path), 'utf8');
  const names = await readdir(packagePath('spark-job', PACKAGE));
  const sources: Record<string, string> = {};
  for (const file of names.filter((name) => name.endsWith('.py')).sort()) {
    const module = file === '__init__.py' ? PACKAGE : `${PACKAGE}.${basename(file, '.py')}`;
    sources[module] = await read(PACKAGE, file);
  }
  const launcher = await read('job.py');
  return launcher.replace(/^(SOURCES: .*)\{\}$/m, (_, opening) => opening + JSON.stringify(sources, null, 1));
}
