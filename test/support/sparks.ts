import { findPython } from '../../src/spark/setup/python.js';

/** If there is no Python at all, the set-up of the tests that need it says so. */
const { minor } = await findPython().catch(() => ({ minor: Number.POSITIVE_INFINITY }));

/** Spark 4.1 does not install on Python 3.9. */
export const newestSpark = minor < 10 ? '3.5' : '4.1';
export const olderSparks = minor < 10 ? [] : (['3.5'] as const);

export const hasSail = minor >= 11;
