import { existsSync } from 'node:fs';
import { cp, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { RulewrightError } from '../errors.js';
import { packagePath, VERSION } from '../package.js';
import { runProgram } from '../spark/setup/processes.js';
import { cloudFormationTemplate } from '../store/aws/template.js';

const EXAMPLE = ['rulewright.config.ts', 'Dockerfile', 'aws/arrivals.mjs', 'aws/deploy.sh'];
const NOT_IN_THE_IMAGE = ['.git', '.env*', '.rulewright', 'aws/build', 'node_modules', 'out', 'tokens'];
const TARBALL = `rulewright-${VERSION}.tgz`;

interface Manifest {
  files: string[];
  scripts?: object | undefined;
  devDependencies: Record<string, string>;
}

/** By path within the project. `present` are the names that its folder has already. */
export async function awsFiles(present: readonly string[]): Promise<Map<string, string | Uint8Array>> {
  const files = new Map<string, string | Uint8Array>([['aws/template.yaml', cloudFormationTemplate()]]);
  for (const name of EXAMPLE) files.set(name, await readFile(packagePath('examples', 'aws', name), 'utf8'));
  if (!present.includes('.dockerignore')) files.set('.dockerignore', `${NOT_IN_THE_IMAGE.join('\n')}\n`);
  if (present.includes('package.json')) return files;

  const own: Manifest = JSON.parse(await readFile(packagePath('package.json'), 'utf8'));
  const manifest = {
    private: true,
    dependencies: { rulewright: `file:vendor/${TARBALL}` },
    devDependencies: { esbuild: own.devDependencies.esbuild },
  };
  files.set('package.json', `${JSON.stringify(manifest, null, 2)}\n`);
  files.set(`vendor/${TARBALL}`, await packed(own));
  return files;
}

/** This very copy of Rulewright, so that the image has it however it was installed here. */
async function packed(own: Manifest): Promise<Uint8Array> {
  const folder = await mkdtemp(join(tmpdir(), 'rulewright-pack-'));
  try {
    const parts = own.files
      .filter((pattern) => !pattern.startsWith('!'))
      .map((pattern) => pattern.replace(/\/\*.*/, ''));
    for (const part of [...parts, 'LICENSE'].filter((each) => existsSync(packagePath(each)))) {
      await cp(packagePath(part), join(folder, part), { recursive: true });
    }
    // npm would otherwise try to build it again, from sources that an installed copy lacks.
    await writeFile(join(folder, 'package.json'), JSON.stringify({ ...own, scripts: undefined }, null, 2));
    const { ok, stderr } = await runProgram('npm', ['pack', folder, '--pack-destination', folder, '--silent']);
    if (!ok) {
      throw new RulewrightError(
        'setup',
        `npm could not pack Rulewright for the image: ${stderr}\nCheck that npm is on the PATH.`,
      );
    }
    return await readFile(join(folder, TARBALL));
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
