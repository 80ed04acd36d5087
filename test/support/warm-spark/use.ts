// Set-up for each test file that may start Spark.
import { inject } from 'vitest';
import { packagePath } from '../../../src/package.js';

if (process.env.AWS_ACCESS_KEY_ID !== 'dummy-key-id') throw new Error('isolate.ts must be set up before this file');

/** For a command that is to start a JVM of its own, as it does for users. */
export const COLD_SPARK = { JAVA_HOME: process.env.JAVA_HOME ?? '' };

Object.assign(process.env, inject('warmSpark'), { JAVA_HOME: packagePath('test/support/warm-spark') });

/** The same for the rest of a test file. */
export function useColdSpark() {
  Object.assign(process.env, COLD_SPARK);
}
