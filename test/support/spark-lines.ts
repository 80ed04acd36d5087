import { findPython } from '../../src/spark/setup/python.js';

/** Spark 4.1 does not install on Python 3.9. */
export const sparkLines = (await findPython()).minor < 10 ? (['3.5'] as const) : (['3.5', '4.1'] as const);

export const hasSail = (await findPython()).minor >= 11;
