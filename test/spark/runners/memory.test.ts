import { expect, it } from 'vitest';
import { ranOutOfMemory } from '../../../src/spark/runners/memory.js';

it.each([
  ['ExecutorLostFailure: Unknown executor exit code (137) (died from signal 9?)', true],
  ['Container killed on request. Exit code is 137', true],
  ['Command exited with code 137', true],
  ['Job failed, please check complete logs. ExitCode: 137', true],
  ['Worker has been killed as memory usage exceeds configured memory size', true],
  ['java.lang.OutOfMemoryError: Java heap space', true],
  ['Exit code 1. It read 137 files', false],
  ['Exit code 1370', false],
  ['No capacity', false],
])('takes "%s" for a lack of memory: %s', (reason, expected) => {
  expect(ranOutOfMemory(reason)).toBe(expected);
});
