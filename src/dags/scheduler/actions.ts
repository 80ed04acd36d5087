import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { type ContentOf, Format } from '../../store/format.js';
import { sha256 } from '../../store/sha256.js';
import type { DagRunRef } from '../model.js';
import type { DagStore } from './dag-store.js';

const actionFormat = new Format(
  { version: 1 },
  {
    action: z.enum(['deploy', 'remove', 'pause', 'resume', 'clear', 'cancel']),
    /** Null if the caller did not say. */
    by: z.string().nullable(),
    time: z.string(),
    tasks: z.array(z.string()).optional(),
    mark: z.enum(['success', 'skipped']).optional(),
  },
);

/** Something that a person did to a DAG or to one of its runs. */
export type Action = ContentOf<typeof actionFormat>;

type Subject = { dagId: string } | DagRunRef;

/** Who did what to a DAG, or to one of its runs. An entry is never changed or removed. */
export class Actions {
  private readonly folder: string;

  constructor(
    private readonly dags: DagStore,
    subject: Subject,
  ) {
    const own = 'date' in subject ? `${subject.date}.${subject.number}` : 'dag';
    this.folder = dags.uri(subject.dagId, 'actions', own);
  }

  /** Adding again with the same `id` changes nothing. */
  async add(action: Action, id: string = randomUUID()): Promise<void> {
    await this.dags.storage.create(this.uriOf(id), actionFormat.text(action));
  }

  async has(id: string): Promise<boolean> {
    return (await this.dags.storage.stat(this.uriOf(id))) !== undefined;
  }

  /** Oldest first. */
  async list(): Promise<Action[]> {
    const { storage } = this.dags;
    const names = (await storage.names(this.folder)).filter((name) => !name.startsWith('.'));
    const stored = await Promise.all(names.map((name) => actionFormat.read(storage, `${this.folder}/${name}`)));
    const actions = stored.filter((action) => action !== undefined).map(({ formatVersion: _, ...action }) => action);
    return actions.sort((a, b) => a.time.localeCompare(b.time));
  }

  private uriOf(id: string): string {
    return `${this.folder}/${sha256(id).slice(0, 20)}.json`;
  }
}
