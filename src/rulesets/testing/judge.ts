import type { History } from '../../compile/history.js';
import { rowWithHistorySchema } from '../../compile/history.js';
import { findName, keyOf } from '../../rules/name-key.js';
import { HISTORY_COLUMN } from '../../rules/names.js';
import { isObject } from '../../rules/read.js';
import type { TestCase } from './file-schema.js';

export interface CaseResult {
  name: string;
  passed: boolean;
  /** The whole row, or null if it was rejected. */
  output: Record<string, unknown> | null;
  fired: string[];
  rejected: boolean;
  rejection: { rule: string | null; cause: string; message: string } | null;
  /** For a case that did not pass, each value that a rule wrote, by column and in order. */
  writes: string[];
  /** Why it did not pass. */
  differences: string[];
}

const ISO_TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d)?)(?:\.(\d+))?(Z|[+-]\d\d:\d\d)?$/;

/** Compares a row from the job with what its case expects. */
export function judge(
  expected: TestCase & { name: string },
  row: { json: string; failedChecks: string[] },
  tolerance: number,
  ruleNames: readonly string[],
  /** The columns that must be equal to the last digit. */
  exact: readonly string[] = [],
): CaseResult {
  const { [HISTORY_COLUMN]: history, ...values } = rowWithHistorySchema.parse(JSON.parse(row.json));
  const rejection = history.rejection && {
    rule: history.rejection.rule,
    cause: history.rejection.cause,
    message: history.rejection.message,
  };
  const fired = rejection ? [] : history.fired.map((position) => ruleNames[position - 1] ?? '');
  const toleranceOf = (column: string): number => (exact.some((name) => keyOf(name) === keyOf(column)) ? 0 : tolerance);
  const differences = rejection
    ? differencesOfRejected(expected, rejection)
    : differencesOfKept(expected, { values, fired, failedChecks: row.failedChecks }, toleranceOf);
  const output = rejection ? null : values;
  return {
    name: expected.name,
    passed: differences.length === 0,
    output,
    fired,
    rejected: rejection !== null,
    rejection,
    writes: differences.length > 0 && !rejection ? writesOf(history, values, ruleNames) : [],
    differences,
  };
}

function differencesOfRejected(expected: TestCase, { rule, message }: NonNullable<CaseResult['rejection']>): string[] {
  if (expected.rejected) return [];
  return [`the row was rejected${rule ? ` by ${rule}` : ''}: ${message}`];
}

function differencesOfKept(
  expected: TestCase,
  { values, fired, failedChecks }: { values: Record<string, unknown>; fired: string[]; failedChecks: string[] },
  toleranceOf: (column: string) => number,
): string[] {
  const differences: string[] = [];
  if (expected.rejected) differences.push('expected the row to be rejected, but it was not');
  for (const [column, value] of Object.entries(expected.expect ?? {})) {
    differences.push(...compare({ [column]: value }, values, '', toleranceOf(column)));
  }
  if (expected.fired && sortedKeys(expected.fired) !== sortedKeys(fired)) {
    differences.push(`fired: expected ${JSON.stringify(expected.fired)}, got ${JSON.stringify(fired)}`);
  }
  return [...differences, ...failedChecks.map((check) => `the check ${check} fails, so a run would not be published`)];
}

/** Such as `price: 100 → 90 (Loyalty) → 85 (Newsletter)`. */
function writesOf({ changes = {} }: History, values: Record<string, unknown>, ruleNames: readonly string[]): string[] {
  return Object.entries(changes).flatMap(([column, { by, before }]) => {
    const [first, ...later] = [...before, values[column]];
    const steps = by.map((position, at) => ` → ${shown(later[at])} (${ruleNames[position - 1]})`);
    return steps.length > 0 ? [`${column}: ${shown(first)}${steps.join('')}`] : [];
  });
}

function sortedKeys(names: readonly string[]): string {
  return JSON.stringify(names.map(keyOf).sort());
}

/** An object need name only some keys, and an absent one equals null. */
function compare(expected: unknown, actual: unknown, path: string, tolerance: number): string[] {
  if (isObject(expected) && isObject(actual)) {
    return Object.entries(expected).flatMap(([key, value]) => {
      const own = Object.hasOwn(actual, key) ? key : findName(Object.keys(actual), key);
      return compare(value, own === undefined ? null : actual[own], path ? `${path}.${key}` : key, tolerance);
    });
  }
  if (Array.isArray(expected) && Array.isArray(actual) && expected.length === actual.length) {
    return expected.flatMap((item, at) => compare(item, actual[at], `${path}[${at}]`, tolerance));
  }
  return isSame(expected, actual, tolerance) ? [] : [`${path}: expected ${shown(expected)}, got ${shown(actual)}`];
}

function isSame(expected: unknown, actual: unknown, tolerance: number): boolean {
  if (expected === actual) return true;
  if (typeof expected === 'string' && typeof actual === 'string') return isSameTime(expected, actual);
  if (typeof expected !== 'number') return false;
  // JSON has no NaN or infinity, so the job gives them as text.
  if (!Number.isFinite(expected)) return String(expected) === actual;
  return (
    typeof actual === 'number' &&
    Math.abs(expected - actual) <= tolerance * Math.max(Math.abs(expected), Math.abs(actual))
  );
}

/** The job writes a timestamp with six places. An expected one without a zone is taken to be in the result's. */
function isSameTime(expected: string, actual: string): boolean {
  const wanted = ISO_TIME.exec(expected);
  const got = ISO_TIME.exec(actual);
  if (!wanted || got?.[3]?.length !== 6) return false;
  const seconds = ([, day, time, , zone]: RegExpExecArray): number =>
    Date.parse(`${day}T${time}${zone ?? got[4] ?? 'Z'}`);
  return seconds(wanted) === seconds(got) && Number(`.${wanted[3] ?? 0}`) === Number(`.${got[3]}`);
}

function shown(value: unknown): string {
  return typeof value === 'number' ? String(value) : JSON.stringify(value);
}
