import { HISTORY_COLUMN } from '../../rules/names.js';
import type { Plan } from '../plan.js';
import { PLAN_VERSION } from '../plan.js';
import { exactJson, INPUT, type Query, REJECTION, ROW } from './query.js';
import { applied, inputStruct, outcomeOf, type StoredRows, storedRows } from './rows.js';

const SAMPLES = 3;

/**
 * Applies a plan again, and sets the rows against the stored ones as two bags: each row's hash is counted on both sides.
 * Its answers are `totals`, and `samples` of the rows that one side lacks, which cost a second pass only if there are any.
 */
export function replayQuery(all: StoredRows, plan: Plan): Query {
  const stored = { ...all, input: all.input.filter(({ added }) => !added) };
  // A replay may read a copy, so the file's name is left out.
  const reason = (rejection: string): string =>
    `array(${['rule', 'cause', 'message', 'record'].map((part) => `${rejection}.${part}`).join(', ')})`;
  const columns = stored.output.columns.map(({ name }) => name).filter((name) => name !== HISTORY_COLUMN);
  const { row, rejection } = outcomeOf('_rw_result', columns);
  const asText = (row: string, rejection: string): string =>
    `coalesce(${exactJson(row)}, ${exactJson(`named_struct('input', ${INPUT}, 'rejection', ${reason(rejection)})`)})`;
  const sides = [
    `SELECT ${asText(ROW, REJECTION)} AS text, true AS stored FROM stored`,
    `SELECT ${asText(row, rejection)}, false FROM replayed`,
  ];
  const surplus = (side: string, other: string): string => `coalesce(sum(greatest(${side} - ${other}, 0)), 0)`;
  const someOf = (test: string): string => `(SELECT hash FROM counted WHERE ${test} LIMIT ${SAMPLES})`;
  return {
    formatVersion: PLAN_VERSION,
    settings: plan.settings,
    frames: [
      ...storedRows('stored', stored),
      { name: 'records', source: plan.source },
      applied('replayed', `SELECT *, ${inputStruct(stored.input)} FROM records`, plan, '_rw_result'),
      { name: 'texts', sql: `SELECT *, unhex(md5(text)) AS hash FROM (${sides.join(' UNION ALL ')})` },
      {
        name: 'counted',
        sql: 'SELECT hash, count_if(stored) AS here, count_if(NOT stored) AS there FROM texts GROUP BY hash',
        keep: true,
      },
      {
        name: 'odd',
        sql: `SELECT hash FROM (${someOf('here > there')} UNION ALL ${someOf('there > here')})`,
        keep: true,
      },
    ],
    answers: [
      {
        name: 'totals',
        sql: `SELECT coalesce(sum(here), 0) AS stored, coalesce(sum(there), 0) AS replayed, ${surplus('here', 'there')} AS onlyStored, ${surplus('there', 'here')} AS onlyReplayed FROM counted`,
      },
      { name: 'odd', sql: 'SELECT 1 AS found FROM odd' },
      {
        name: 'samples',
        onlyWith: 'odd',
        sql: 'SELECT DISTINCT stored, text FROM texts WHERE hash IN (SELECT hash FROM odd)',
      },
    ],
  };
}
