import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { RulewrightError } from '../errors.js';
import { packagePath } from '../package.js';
import { disk } from '../store/disk.js';
import { absolute } from '../store/locations.js';

const TEMPLATE = ['pricing.yaml', 'pricing.test.yaml', 'orders.csv'];
const SCHEMA = 'ruleset.schema.json';

/** Writes a small project that runs as it is. It overwrites nothing. */
export async function initProject(location: string): Promise<{ folder: string; files: string[] }> {
  const folder = absolute(location);
  const contents = new Map([[SCHEMA, await readFile(packagePath('src', 'rules', SCHEMA), 'utf8')]]);
  for (const name of TEMPLATE) {
    const text = await readFile(packagePath('examples', 'shop', name), 'utf8');
    contents.set(name, text.replace(`../../src/rules/${SCHEMA}`, SCHEMA));
  }
  const present = await disk.names(folder);
  const taken = [...contents.keys()].filter((name) => present.includes(name));
  if (taken.length > 0)
    throw new RulewrightError('usage', `${folder} already has ${taken.join(', ')}. Choose another folder.`);
  if (!present.includes('.gitignore')) contents.set('.gitignore', '.rulewright/\nout/\n');
  for (const [name, text] of contents) await disk.create(join(folder, name), text);
  return { folder, files: [...contents.keys()].sort() };
}
