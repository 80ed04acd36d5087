import { inject } from 'vitest';

/** The lines of Spark to test on, oldest first. Each project of vitest.config.ts names its own. */
export const sparkLines = inject('sparkLines');
