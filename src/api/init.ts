import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { RulewrightError } from '../errors.js';
import { packagePath } from '../package.js';
import { disk } from '../store/disk.js';
import { absolute } from '../store/locations.js';

const TEMPLATE = ['pricing.yaml', 'pricing.test.yaml', 'orders.csv'];
const SCHEMA = 'ruleset.schema.json';

/** Writes a small project that runs as it is, and with `aws` what takes it to production. It overwrites nothing. */
export async function initProject(
  location: string,
  { aws = false }: { aws?: boolean | undefined } = {},
): Promise<{ folder: string; files: string[] }> {
  const folder = absolute(location);
  const present = await disk.names(folder);
  const contents = new Map<string, string | Uint8Array>();
  // Whoever began with a plain `init` keeps their rules.
  if (!(aws && present.includes('pricing.yaml'))) {
    contents.set(SCHEMA, await readFile(packagePath('src', 'rules', SCHEMA), 'utf8'));
    for (const name of TEMPLATE) {
      const text = await readFile(packagePath('examples', 'shop', name), 'utf8');
      contents.set(name, text.replace(`../../src/rules/${SCHEMA}`, SCHEMA));
    }
  }
  if (aws) {
    const { awsFiles } = await import('./init-aws.js');
    for (const [name, content] of await awsFiles(present)) contents.set(name, content);
  }

  const isTaken = (name: string): boolean =>
    existsSync(join(folder, name)) || (isConfig(name) && present.some(isConfig));
  const taken = [...contents.keys()]
    .filter(isTaken)
    .map((name) => (isConfig(name) ? 'a rulewright.config file' : name));
  if (taken.length > 0) {
    throw new RulewrightError('usage', `${folder} already has ${taken.join(', ')}. Choose another folder.`);
  }
  const ignored = ['.rulewright/', 'out/', ...(aws ? ['node_modules/', 'aws/build/'] : [])];
  if (!present.includes('.gitignore')) contents.set('.gitignore', `${ignored.join('\n')}\n`);
  for (const [name, content] of contents) await disk.create(join(folder, name), content);
  return { folder, files: [...contents.keys()].sort() };
}

function isConfig(name: string): boolean {
  return name.startsWith('rulewright.config.');
}
