import { expect, test } from 'vitest';
import { evenTasks } from '../../../src/spark/runners/spark-command.js';

test.each([
  [1400, 2, '12'],
  [1100, 2, '10'],
  [1100, 8, '16'],
  [256, 2, undefined],
  [0, 2, undefined],
  [Number.POSITIVE_INFINITY, 2, undefined],
])('%d MB on %d cores are read in at least %s tasks', (megabytes, cores, tasks) => {
  expect(evenTasks(megabytes * 2 ** 20, cores)['spark.sql.files.minPartitionNum']).toBe(tasks);
});
