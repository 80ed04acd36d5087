import { RulewrightError } from '../errors.js';
import { anywhere } from './anywhere.js';
import { DamagedFile } from './damage.js';
import type { ContentOf } from './format.js';
import { absolute, DEFAULT_STORE } from './locations.js';
import { findingsFormat, pinnedFormat, recordFormat, startFormat } from './records.js';
import { sha256 } from './sha256.js';
import type { Storage } from './storage.js';

const RUN_DOCUMENTS = { start: startFormat, pinned: pinnedFormat, findings: findingsFormat, record: recordFormat };

type RunDocuments = { [Name in keyof typeof RUN_DOCUMENTS]: ContentOf<(typeof RUN_DOCUMENTS)[Name]> };

interface RunFormat<Content> {
  read(storage: Storage, uri: string): Promise<Content | undefined>;
  text(content: Content): string;
}

function formatOf<Name extends keyof RunDocuments>(name: Name): RunFormat<RunDocuments[Name]> {
  const formats: { [Each in keyof RunDocuments]: RunFormat<RunDocuments[Each]> } = RUN_DOCUMENTS;
  return formats[name];
}

/** Rulewright's own state: `objects/` holds files under their hash, and `runs/<run>/` the documents of each run. */
export class Store {
  readonly root: string;

  constructor(
    root: string = DEFAULT_STORE,
    readonly storage: Storage = anywhere,
  ) {
    this.root = absolute(root);
  }

  /** `relative` paths are what documents hold, so that a store can be moved. */
  uri(relative: string): string {
    return `${this.root}/${relative}`;
  }

  async keep(content: string | Uint8Array, extension: string): Promise<{ sha256: string; copy: string }> {
    const hash = sha256(content);
    const copy = `objects/${hash}${extension}`;
    const existing = await this.storage.read(this.uri(copy));
    if (!existing || sha256(existing) !== hash) await this.storage.write(this.uri(copy), content);
    return { sha256: hash, copy };
  }

  async kept({ sha256: hash, copy }: { sha256: string; copy: string }): Promise<Uint8Array> {
    const bytes = await this.storage.read(this.uri(copy));
    if (!bytes || sha256(bytes) !== hash) {
      throw new DamagedFile(this.uri(copy), bytes ? 'its hash has changed' : 'it is missing');
    }
    return bytes;
  }

  /** Without `name`, the run's folder. */
  runUri(runId: string, name?: string): string {
    if (!/^\w[\w.-]*$/.test(runId)) {
      throw new RulewrightError('usage', `${runId} is not a run id. \`rulewright runs\` lists them.`);
    }
    return this.uri(name === undefined ? `runs/${runId}` : `runs/${runId}/${name}`);
  }

  /** Newest first, since an id begins with the time. */
  async runIds(): Promise<string[]> {
    return (await this.storage.names(this.uri('runs'))).filter((name) => /^\d/.test(name)).reverse();
  }

  read<Name extends keyof RunDocuments>(runId: string, name: Name): Promise<RunDocuments[Name] | undefined> {
    return formatOf(name).read(this.storage, this.runUri(runId, `${name}.json`));
  }

  async require<Name extends keyof RunDocuments>(runId: string, name: Name): Promise<RunDocuments[Name]> {
    const document = await this.read(runId, name);
    if (document) return document;
    const message = `The store at ${this.root} has no ${name}.json for run ${runId}. Every worker of a task queue must use the same store.`;
    throw new RulewrightError('setup', message);
  }

  /** For a run that a user has named. */
  async requireRecord(runId: string): Promise<RunDocuments['record']> {
    const record = await this.read(runId, 'record');
    if (record) return record;
    if (await this.read(runId, 'start')) {
      throw new RulewrightError(
        'unfinished',
        `Run ${runId} has not ended. \`rulewright worker\` finishes one that was interrupted.`,
      );
    }
    throw new RulewrightError(
      'usage',
      `The store at ${this.root} has no run ${runId}. \`rulewright runs\` lists those that it has.`,
    );
  }

  /** For a step that would change what a run stored or published. A reset in Temporal makes a run take its steps again. */
  async requireOpen(runId: string): Promise<void> {
    if (!(await this.storage.stat(this.runUri(runId, 'record.json')))) return;
    throw new RulewrightError(
      'already-ended',
      `Run ${runId} has ended, and stays as it was. To check it, replay it; to run its date again, start a new run.`,
    );
  }

  /** Writes a document unless the run has one, and gives whichever stands. That makes a retry harmless. */
  async writeOnce<Name extends keyof RunDocuments>(
    runId: string,
    name: Name,
    document: RunDocuments[Name],
  ): Promise<RunDocuments[Name]> {
    const created = await this.storage.create(this.runUri(runId, `${name}.json`), formatOf(name).text(document));
    return created ? document : this.require(runId, name);
  }

  /** For a run that must read its input another way. What it had pinned before stays beside it. */
  async repin(runId: string, earlier: RunDocuments['pinned'], pinned: RunDocuments['pinned']): Promise<void> {
    await this.requireOpen(runId);
    await this.storage.write(
      this.runUri(runId, `pinned-${pinned.input.revisedAfter.at(-1)}.json`),
      pinnedFormat.text(earlier),
    );
    await this.storage.rewrite(this.runUri(runId, 'pinned.json'), pinnedFormat.text(pinned));
  }

  /** Unlike the other documents, findings are made afresh by each verification. */
  async writeFindings(runId: string, findings: RunDocuments['findings']): Promise<void> {
    await this.requireOpen(runId);
    await this.storage.rewrite(this.runUri(runId, 'findings.json'), findingsFormat.text(findings));
  }
}
