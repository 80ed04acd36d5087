import type { Plan } from '../plan.js';
import { PLAN_VERSION } from '../plan.js';
import { INPUT, type Query, REJECTION, ROW } from './query.js';
import { applied, asReadAgain, type StoredRows, storedRows } from './rows.js';

/** Picks stored rows, and takes just those through a traced plan. Its answers are `matched` and `rows`. */
export function explainQuery(stored: StoredRows, traced: Plan, where: string, limit: number): Query {
  return {
    formatVersion: PLAN_VERSION,
    settings: traced.settings,
    frames: [
      ...storedRows('matching', stored, where),
      { name: 'picked', sql: `SELECT * FROM matching LIMIT ${limit}`, keep: true },
      applied('traced', `SELECT ${asReadAgain(stored.input)}, * FROM picked`, traced, '_rw_traced'),
    ],
    answers: [
      { name: 'matched', sql: 'SELECT count(1) AS count FROM matching' },
      {
        name: 'rows',
        sql: `SELECT ${INPUT} AS input, ${ROW} AS row, ${REJECTION} AS rejection, _rw_traced AS traced FROM traced`,
      },
    ],
  };
}
