import { resolve } from 'node:path';
import { RulewrightError } from '../errors.js';

export const DEFAULT_STORE = '.rulewright';

export function isS3(location: string): boolean {
  return location.startsWith('s3://');
}

/** `database.table` for an input of the form `glue://database.table`. */
export function tableNameOf(location: string): string | undefined {
  return /^glue:\/\/([\w-]+\.[\w-]+)$/.exec(location)?.[1];
}

/** As `absolute`, but a catalog table will do too. */
export function absoluteInput(location: string): string {
  if (tableNameOf(location)) return location;
  if (location.startsWith('glue:')) {
    throw new RulewrightError('usage', `${location} is not a table's name. Write glue://database.table.`);
  }
  return absolute(location);
}

/** A path or an S3 URI that means the same to every process on this machine. It does not end with a slash. */
export function absolute(location: string): string {
  if (/^s3[an]?:\/\/[\w.-]+(\/|$)/.test(location)) return location.replace(/^s3[an]/, 's3').replace(/\/+$/, '');
  if (/^[a-z][a-z\d+]+:\/\//i.test(location)) {
    throw new RulewrightError('usage', `${location} is not on a local disk or in S3. Give a path, or s3://bucket/key.`);
  }
  if (location === '') throw new RulewrightError('usage', 'A path is empty. Give a file or a folder.');
  return resolve(location);
}

/** The part of an output that jobs may write to. Their IAM policy allows nothing outside it. */
export const RUNS_FOLDER = '_runs';

export function runsFolder(output: string): string {
  return `${output}/${RUNS_FOLDER}`;
}

/** All that one run writes under its output. */
export function runFolder(output: string, runId: string): string {
  return `${runsFolder(output)}/${runId}`;
}

/** Where a job on a service finds its script, plan and functions. */
export function stagingFolder(output: string): string {
  return `${runsFolder(output)}/_staging`;
}

/** The temporary files of `explain`, `replay` and `diff` on a service. */
export function queriesFolder(output: string): string {
  return `${runsFolder(output)}/_queries`;
}
