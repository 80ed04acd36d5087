import { defineConfig } from 'vitest/config';
import { hasMoto } from './support/aws/moto.js';
import { chromiumPath } from './support/chromium.js';

const MINUTE = 60_000;
/** A test file's name says what it starts or fetches. */
const SLOW = 'test/**/*.{spark,temporal,install,aws,browser}.test.ts';

export default defineConfig({
  test: {
    setupFiles: 'test/support/isolate.ts',
    projects: [
      {
        extends: true,
        test: { name: 'fast', include: ['test/**/*.test.ts'], exclude: [SLOW], testTimeout: MINUTE, isolate: false },
      },
      {
        extends: true,
        test: {
          name: 'slow',
          include: [SLOW],
          exclude: [...(hasMoto ? [] : ['**/*.aws.test.ts']), ...(chromiumPath ? [] : ['**/*.browser.test.ts'])],
          globalSetup: 'test/support/install-tools.ts',
          testTimeout: 10 * MINUTE,
          hookTimeout: 10 * MINUTE,
          maxWorkers: 2,
          maxConcurrency: 25,
          sequence: { groupOrder: 1 },
        },
      },
    ],
  },
});
