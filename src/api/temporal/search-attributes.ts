import type { Connection } from '@temporalio/client';
import { SEARCH_KEYS } from '../../dags/messages.js';
import { messageOf, RulewrightError } from '../../errors.js';
import { waitUntil } from '../../spark/setup/wait-until.js';
import type { TemporalClient } from './connection.js';

/** Temporal's `IndexedValueType`. */
const TYPE_NUMBERS = { KEYWORD: 2, KEYWORD_LIST: 7 };
const TYPE_NAMES = { KEYWORD: 'Keyword', KEYWORD_LIST: 'KeywordList' };
/** The server learns of a new attribute when it next reads its namespaces. */
const SPREAD_MS = 15_000;

/** A run with an attribute that the namespace lacks could not even start, so this makes sure of them first. */
export async function registerSearchAttributes({ client, namespace }: TemporalClient): Promise<void> {
  const keys = Object.values(SEARCH_KEYS);
  const query = keys.map(({ name }) => `${name} = 'x'`).join(' AND ');
  const areKnown = (): Promise<boolean> =>
    client.workflow.count(query).then(
      () => true,
      () => false,
    );
  if (await areKnown()) return;
  const searchAttributes = Object.fromEntries(keys.map(({ name, type }) => [name, TYPE_NUMBERS[type]]));
  const refusal = await (client.connection as Connection).operatorService
    .addSearchAttributes({ namespace, searchAttributes })
    .then(() => undefined, messageOf);
  if (await waitUntil(areKnown, refusal ? 0 : SPREAD_MS)) return;
  const list = keys.map(({ name, type }) => `${name} (${TYPE_NAMES[type]})`).join(', ');
  throw new RulewrightError(
    'setup',
    `Search attributes could not be added to namespace ${namespace}: ${refusal ?? 'they did not appear'}. Add ${list} yourself, or set searchAttributes to false.`,
  );
}
