import { readdir, readFile } from 'node:fs/promises';
import { packagePath } from '../package.js';

const PACKAGE = 'rulewright_job';

/** The Spark job as one Python file, the same for every ruleset and platform. */
export async function jobArtifact(): Promise<string> {
  const read = (...path: string[]): Promise<string> => readFile(packagePath('spark-job', ...path), 'utf8');
  const sources: Record<string, string> = {};
  for (const file of (await readdir(packagePath('spark-job', PACKAGE))).filter((name) => name.endsWith('.py')).sort()) {
    sources[file === '__init__.py' ? PACKAGE : `${PACKAGE}.${file.slice(0, -3)}`] = await read(PACKAGE, file);
  }
  return (await read('job.py')).replace(
    /^(SOURCES: .*)\{\}$/m,
    (_, opening) => opening + JSON.stringify(sources, null, 1),
  );
}
