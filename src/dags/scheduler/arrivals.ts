import { MARKER } from '../../store/format.js';
import { sha256 } from '../../store/sha256.js';
import type { Store } from '../../store/store.js';
import type { Arrival } from '../messages.js';
import type { DagRunRef } from '../model.js';
import { arrivalFormat } from './documents.js';

export type Waiter = DagRunRef & { task: string };

/** What has arrived of one dataset for one date: a file for each version, and one for each task that waits for it. */
export class Arrivals {
  private readonly folder: string;

  constructor(
    private readonly store: Store,
    { dataset, date }: Arrival,
  ) {
    this.folder = store.uri(`arrivals/${dataset}/${date}`);
  }

  /** How many versions have arrived. A repeat of an old one never raises it, in whatever order they come. */
  async revision(): Promise<number> {
    return (await this.names('version')).length;
  }

  /** Whether this is news. It still is when the same message is handled again. */
  async record(
    { version, by }: Pick<Arrival, 'version'> & { by?: string | undefined },
    messageId: string,
    arrivedAt: string,
  ): Promise<boolean> {
    const { storage } = this.store;
    const uri = `${this.folder}/version.${version === undefined ? 'none' : sha256(version).slice(0, 20)}.json`;
    const mayBeNew = version !== undefined || (await this.revision()) === 0;
    const text = arrivalFormat.text({ version: version ?? null, arrivedAt, by, messageId });
    if (mayBeNew && (await storage.create(uri, text))) return true;
    return (await arrivalFormat.read(storage, uri))?.messageId === messageId;
  }

  addWaiter(waiter: Waiter): Promise<void> {
    return this.store.storage.write(this.waiterUri(waiter), MARKER);
  }

  removeWaiter(waiter: Waiter): Promise<void> {
    return this.store.storage.remove(this.waiterUri(waiter));
  }

  async waiters(): Promise<Waiter[]> {
    return (await this.names('waiter')).map((name) => {
      const [, dagId = '', date = '', number, task = ''] = name.split('.');
      return { dagId, date, number: Number(number), task };
    });
  }

  private waiterUri({ dagId, date, number, task }: Waiter): string {
    return `${this.folder}/waiter.${dagId}.${date}.${number}.${task}.json`;
  }

  private async names(kind: string): Promise<string[]> {
    return (await this.store.storage.names(this.folder)).filter((name) => name.startsWith(`${kind}.`));
  }
}
