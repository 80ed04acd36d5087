import { RulewrightError } from '../errors.js';
import type { Expectations } from '../input/expectations.js';
import type { Input } from '../input/input.js';
import { keyOf } from '../rules/name-key.js';
import { HISTORY_COLUMN } from '../rules/names.js';
import type { Problem } from '../rules/problems.js';
import type { Spelling } from '../rules/spellings.js';
import { quoteIfNeeded } from '../rules/sql/quote.js';
import { findField, parseType, typeSql } from '../rules/sql/types.js';
import { leavesOf } from '../rules/stored-types.js';
import type { Opened } from '../rulesets/attachments.js';
import { publishedDates } from '../store/publishing.js';
import type { Pinned, RunRecord, RunStart } from '../store/records.js';
import type { Store } from '../store/store.js';
import { currentManifest } from './manifest.js';

type Inferred = NonNullable<Pinned['input']['inferred']>;
type Columns = readonly { name: string; type: string }[];

/** The types that a run inferred and is sure of. A column that is text only for an N/A says nothing of the next night. */
export function inferredIn({ own, partitions, nulls }: Input): Inferred {
  const guessed = [...own.filter(({ isGuessed }) => isGuessed), ...partitions];
  const columns = guessed
    .filter(
      ({ type, mistyped }) => !mistyped && leavesOf(type).every(({ kind }) => kind !== 'void' && kind !== 'unknown'),
    )
    .map(({ name, type, spelling }) => ({ name, type: typeSql(type), spelling }));
  return { columns, nulls };
}

export async function expectationsFor(
  store: Store,
  start: RunStart,
  { wanted, defaulted }: Opened,
): Promise<Expectations> {
  const { columns = [], nulls = [] } = (await lastResult(store, start))?.inferred ?? {};
  const { nulls: nullsNow = [], rename = {} } = start.settings.read ?? {};
  const hasNewNulls = nullsNow.some((text) => !nulls.includes(text));
  // A key that the records lack would otherwise come back as a column of nulls, and take the place of these.
  const supplied = new Set([...defaulted, ...Object.values(rename)].map(keyOf));
  const previous = columns
    .filter(({ name, type }) => !supplied.has(keyOf(name)) && !(hasNewNulls && type === 'string'))
    .map(({ name, type, spelling }) => ({ name, type: parseType(type), spelling: spelling as Spelling | undefined }));
  return { wanted, previous };
}

/** Readers of the output have been seeing other types for these. */
export async function typeChanges(store: Store, start: RunStart, columns: Columns): Promise<Problem[]> {
  const last = await lastResult(store, start);
  return columns.flatMap(({ name, type }): Problem[] => {
    const before = findField(last?.columns ?? [], name)?.type;
    if (before === undefined || before === type || name.startsWith(HISTORY_COLUMN)) return [];
    const message = `The column ${name} is ${type} in this result, but was ${before} in that of ${last?.date}`;
    const suggestion = `to hold it still, give --schema "${quoteIfNeeded(name)} ${type}", or declare it under "columns"`;
    return [
      { severity: 'warning', code: 'type-changed', rule: null, file: start.settings.output, message, suggestion },
    ];
  });
}

/** That of the latest date up to the run's own, else of the first date after it. */
async function lastResult(
  store: Store,
  { settings: { output }, date: ownDate }: RunStart,
): Promise<{ date: string; columns: Columns; inferred: Inferred | undefined } | undefined> {
  const dates = await publishedDates(output);
  const date = dates.findLast((published) => published <= ownDate) ?? dates[0];
  if (date === undefined) return undefined;
  try {
    const manifest = await currentManifest(output, date);
    if (manifest?.columns) return { date, columns: manifest.columns, inferred: manifest.inferred };
    const record = manifest && (await store.read(manifest.runId, 'record'));
    return record && { date, columns: record.findings.result?.columns ?? [], inferred: inferredInRecord(record) };
  } catch (error) {
    // A new result is how a damaged one is replaced.
    if (error instanceof RulewrightError && error.code === 'damaged') return undefined;
    throw error;
  }
}

/** For a result whose manifest has no types. */
function inferredInRecord({ pinned, settings }: RunRecord): Inferred {
  const isDoubtful = (name: string): boolean =>
    pinned?.warnings.some(({ code, message }) => code === 'read-as-text' && message.includes(` ${name} `)) ?? false;
  const isPlain = (type: string): boolean => /^(bigint|double|boolean|date|timestamp|string)$/.test(type);
  const columns = (pinned?.input.columns ?? []).filter(
    ({ name, type, added }) => !added && isPlain(type) && !isDoubtful(name),
  );
  const spellings = (pinned?.input.dialect.spellings ?? {}) as Record<string, string>;
  return {
    columns: columns.map(({ name, type }) => ({
      name,
      type,
      spelling: Object.hasOwn(spellings, name) ? spellings[name] : undefined,
    })),
    nulls: settings.read?.nulls ?? [],
  };
}
