import { defineConfig } from 'vitest/config';
import { hasMoto } from './support/aws/moto.js';
import { chromiumPath } from './support/chromium.js';
import { newestSpark, olderSparks } from './support/sparks.js';

const MINUTE = 60_000;
const WORKERS = 3;

/** A test file's name says what it starts or fetches. */
const ON_SPARK_OR_TEMPORAL = 'test/**/*.{spark,temporal}.test.ts';
const WITH_STAND_INS = 'test/**/*.{install,aws,browser}.test.ts';

/** These need a tool that `npm start` does not install. */
const WITH_OTHER_TOOLS = [
  'test/compile/foreign/**/*.spark.test.ts',
  'test/compile/property.spark.test.ts',
  'test/compile/sail/*.spark.test.ts',
  'test/input/other-tools.spark.test.ts',
  'test/runs/audit/queries.spark.test.ts',
  'test/spark-job/functions.spark.test.ts',
  'test/workflows/dag/year.temporal.test.ts',
];
const LONG = [
  'test/compile/exact/money.spark.test.ts',
  'test/rules/sql/parser.spark.test.ts',
  'test/workflows/dag/limits.temporal.test.ts',
];
/** These run on each line of Spark. `npm test` takes the newest, and leaves the others to `npm run test:all`. */
const ON_EACH_SPARK = ['test/compile/source.spark.test.ts', 'test/spark-job/run.spark.test.ts'];
/** This one sets the lines against each other, and so needs them all at once. */
const COMPARING_SPARKS = 'test/compile/compile.spark.test.ts';

const slow = {
  setupFiles: 'test/support/warm-spark/use.ts',
  testTimeout: 10 * MINUTE,
  hookTimeout: 10 * MINUTE,
  maxConcurrency: 25,
};
const SHARED_SERVERS = ['test/support/warm-spark/pool.ts', 'test/support/shared-temporal.ts'];

export default defineConfig({
  test: {
    setupFiles: 'test/support/isolate.ts',
    maxWorkers: WORKERS,
    projects: [
      {
        extends: true,
        test: {
          name: 'fast',
          include: ['test/**/*.test.ts'],
          exclude: [ON_SPARK_OR_TEMPORAL, WITH_STAND_INS],
          testTimeout: MINUTE,
          isolate: false,
        },
      },
      {
        extends: true,
        test: {
          ...slow,
          name: 'main',
          include: [ON_SPARK_OR_TEMPORAL],
          exclude: [...WITH_OTHER_TOOLS, ...LONG],
          globalSetup: SHARED_SERVERS,
          provide: { sparkLines: [newestSpark] },
        },
      },
      {
        extends: true,
        test: {
          ...slow,
          name: 'more',
          include: [WITH_STAND_INS, ...WITH_OTHER_TOOLS, ...LONG, COMPARING_SPARKS],
          exclude: [...(hasMoto ? [] : ['**/*.aws.test.ts']), ...(chromiumPath ? [] : ['**/*.browser.test.ts'])],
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
