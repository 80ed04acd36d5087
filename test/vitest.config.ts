import { defineConfig } from 'vitest/config';
import { hasMoto } from './support/aws/moto.js';
import { chromiumPath } from './support/chromium.js';
import { LongestFirst } from './support/longest-first.js';
import { newestSpark, olderSparks } from './support/sparks.js';

// Temporal's server and Node spend much of their time collecting garbage. These trade memory for that time.
process.env.GOGC ??= '400';
process.env.NODE_OPTIONS ??= '--max-semi-space-size=64';

const MINUTE = 60_000;
/** Many tests wait for a timeout or for another process, which leaves a core free for a third. */
const WORKERS = 3;

/** A test file's name says what it starts or fetches. */
const SLOW = 'test/**/*.{spark,temporal,install,aws,browser}.test.ts';

/** `npm test` runs these on the newest Spark, and `npm run test:all` on the older one too. */
const ON_EACH_SPARK = [
  'test/compile/source.spark.test.ts',
  'test/spark-job/run.spark.test.ts',
  'test/spark-job/kernel.spark.test.ts',
];
/** The slow files that `npm test` runs. None may need a tool that `npm start` does not install. */
const MAIN = [
  ...ON_EACH_SPARK,
  'test/compile/audit.spark.test.ts',
  'test/spark-job/files.spark.test.ts',
  'test/spark/runners/process.spark.test.ts',
  'test/store/plan.spark.test.ts',
  'test/tutorial.spark.test.ts',
  'test/workflows/dag/tasks.temporal.test.ts',
  'test/workflows/replay.temporal.test.ts',
  'test/workflows/run.temporal.test.ts',
];
/** This one also sets the lines of Spark against each other, so `npm run test:all` runs it again with all of them. */
const COMPARING_SPARKS = 'test/compile/compile.spark.test.ts';

const slow = {
  setupFiles: ['test/support/warm-spark/use.ts'],
  testTimeout: 20 * MINUTE,
  hookTimeout: 20 * MINUTE,
  maxConcurrency: 25,
};
const SHARED_SERVERS = ['test/support/warm-spark/pool.ts', 'test/support/shared-temporal.ts'];

export default defineConfig({
  test: {
    // A project's list is added to this one. A single name would replace it.
    setupFiles: ['test/support/isolate.ts'],
    maxWorkers: WORKERS,
    sequence: { sequencer: LongestFirst },
    projects: [
      {
        extends: true,
        test: {
          name: 'fast',
          include: ['test/**/*.test.ts'],
          exclude: [SLOW],
          testTimeout: MINUTE,
          isolate: false,
        },
      },
      {
        extends: true,
        test: {
          ...slow,
          name: 'main',
          include: [...MAIN, COMPARING_SPARKS],
          globalSetup: SHARED_SERVERS,
          provide: { sparkLines: [newestSpark] },
        },
      },
      {
        extends: true,
        test: {
          ...slow,
          name: 'more',
          include: [SLOW],
          exclude: [
            ...MAIN,
            ...(hasMoto ? [] : ['**/*.aws.test.ts']),
            ...(chromiumPath ? [] : ['**/*.browser.test.ts']),
          ],
          globalSetup: ['test/support/install-tools.ts', ...SHARED_SERVERS],
          provide: { sparkLines: [...olderSparks, newestSpark] },
        },
      },
      {
        extends: true,
        test: {
          ...slow,
          name: 'older-spark',
          include: olderSparks.length > 0 ? ON_EACH_SPARK : [],
          globalSetup: SHARED_SERVERS,
          provide: { sparkLines: olderSparks },
        },
      },
    ],
  },
});
