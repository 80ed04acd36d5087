import { readdir, readFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { selfCheck } from '../compile/kernel/self-check.js';
import { packagePath } from '../package.js';

const PACKAGE = 'rulewright_job';
const KERNEL_MODULE = `${PACKAGE}.kernel_sources`;

/** A user's script or SQL, as `rulewright_job.own_job` takes it. */
export interface OwnJob {
  script: { path: string; source: string } | null;
  statements: string[];
  args: (string | number | boolean)[] | Record<string, string | number | boolean>;
}

/** The Spark job as one Python file, the same for every ruleset and platform. With `own`, it runs that instead of a task. */
export async function jobArtifact(own?: OwnJob): Promise<string> {
  const names = await readdir(packagePath('spark-job', PACKAGE));
  const sources: Record<string, string> = {};
  for (const file of names.filter((name) => name.endsWith('.py')).sort()) {
    const module = file === '__init__.py' ? PACKAGE : `${PACKAGE}.${basename(file, '.py')}`;
    sources[module] = await read(PACKAGE, file);
  }
  if (!own) sources[KERNEL_MODULE] = await withKernel(sources[KERNEL_MODULE] as string);
  const launcher = await read('job.py');
  const ownText = own ? Buffer.from(JSON.stringify(own)).toString('base64') : '';
  return launcher
    .replace(/^OWN_JOB = ""$/m, `OWN_JOB = "${ownText}"`)
    .replace(/^(SOURCES: .*)\{\}$/m, (_, opening) => opening + JSON.stringify(sources, null, 1));
}

async function withKernel(module: string): Promise<string> {
  const java: Record<string, string> = {};
  const names = await readdir(packagePath('spark-job', 'kernel'));
  for (const file of names.filter((name) => name.endsWith('.java')).sort()) java[file] = await read('kernel', file);
  return module
    .replace(/^(JAVA: .*)\{\}$/m, (_, opening) => opening + JSON.stringify(java))
    .replace(/^SELF_CHECK = ""$/m, () => `SELF_CHECK = ${JSON.stringify(selfCheck())}`);
}

function read(...path: string[]): Promise<string> {
  return readFile(packagePath('spark-job', ...path), 'utf8');
}
