import pMap from 'p-map';
import { z } from 'zod';
import { RulewrightError, unknownName } from '../../errors.js';
import type { SourceFile } from '../../rules/document/document.js';
import { DamagedFile } from '../../store/damage.js';
import { type DocumentOf, Format } from '../../store/format.js';
import { awaitPruning } from '../../store/pruning.js';
import { sha256 } from '../../store/sha256.js';
import type { Store } from '../../store/store.js';
import { type LabelEntry, labelEntryFormat, promotionFor, stateOf } from './labels.js';
import { LABEL_NAME, type Reference, RULESET_NAME } from './reference.js';

const READS_AT_ONCE = 16;

const role = z.enum(['rules', 'functions', 'test', 'attachment']);

const versionFormat = new Format(
  { version: 1, layout: 'sealed' },
  {
    name: z.string(),
    number: z.int(),
    /** The hash of its files, by which it is addressed. */
    id: z.string(),
    files: z.array(z.object({ role, name: z.string(), sha256: z.string(), copy: z.string() })),
    author: z.string(),
    message: z.string(),
    time: z.string(),
  },
);
export type Version = DocumentOf<typeof versionFormat>;
export type VersionFile = SourceFile & { role: z.infer<typeof role> };

export function byRole(files: readonly VersionFile[]): {
  rules: VersionFile;
  functions: VersionFile | undefined;
  tests: VersionFile[];
  attachments: VersionFile[];
} {
  const having = (wanted: VersionFile['role']): VersionFile[] => files.filter(({ role }) => role === wanted);
  return {
    rules: having('rules')[0] as VersionFile,
    functions: having('functions')[0],
    tests: having('test'),
    attachments: having('attachment'),
  };
}

function idOf(files: readonly VersionFile[]): string {
  return sha256(JSON.stringify(files.map(({ role, name, bytes }) => [role, name, sha256(bytes)])));
}

/**
 * The versions and labels of one ruleset. Each is a numbered file that is created once and never changed, so of two
 * writers at once one takes the number, and the other reads that and takes the next.
 */
export class Library {
  constructor(
    private readonly store: Store,
    readonly name: string,
  ) {
    if (!RULESET_NAME.test(name)) {
      throw new RulewrightError(
        'usage',
        `"${name}" cannot name a ruleset. Use up to 100 letters, digits and ._-, with --name if need be.`,
      );
    }
  }

  static async names(store: Store): Promise<string[]> {
    return (await store.storage.names(store.uri('rulesets'))).filter((name) => RULESET_NAME.test(name));
  }

  /** Content that is stored already gives the version that has it. With `after`, it must follow just that version. */
  async add(
    files: readonly VersionFile[],
    about: Pick<Version, 'author' | 'message'>,
    after?: number,
  ): Promise<{ version: Version; isNew: boolean }> {
    const kept = await this.keep(files);
    const id = idOf(files);
    for (;;) {
      const earlier = await this.versions();
      const same = earlier.find((version) => version.id === id);
      if (same) return { version: same, isNew: false };
      if (after !== undefined && earlier.length !== after) {
        throw new RulewrightError(
          'conflict',
          `${earlier.at(-1)?.author} has saved ${this.name}@${earlier.length} since this was begun from version ${after}. Take in those changes, and save again.`,
        );
      }
      const version = versionFormat.document({
        name: this.name,
        number: earlier.length + 1,
        id,
        files: kept,
        ...about,
        time: new Date().toISOString(),
      });
      if (!(await this.create('versions', version.number, versionFormat.text(version)))) continue;
      // A pruning that looked before this version existed may have removed a copy that an old run shared with it.
      await awaitPruning(this.store);
      await this.keep(files);
      return { version, isNew: true };
    }
  }

  private keep(files: readonly VersionFile[]): Promise<Version['files']> {
    return Promise.all(
      files.map(async ({ role, name, bytes }) => ({
        role,
        name,
        ...(await this.store.keep(bytes, /\.\w+$/.exec(name)?.[0] ?? '')),
      })),
    );
  }

  async holds(files: readonly VersionFile[]): Promise<boolean> {
    const id = idOf(files);
    return (await this.versions()).some((version) => version.id === id);
  }

  versions(): Promise<Version[]> {
    return this.readAll('versions', versionFormat);
  }

  async requireVersions(): Promise<Version[]> {
    const versions = await this.versions();
    if (versions.length > 0) return versions;
    throw unknownName(
      'stored ruleset',
      this.name,
      await Library.names(this.store),
      '`rulewright rules push` stores one.',
    );
  }

  version(number: number): Promise<Version | undefined> {
    return versionFormat.read(this.store.storage, this.versionUri(number));
  }

  versionUri(number: number): string {
    return this.uriOf('versions', number);
  }

  filesOf({ files }: Version): Promise<VersionFile[]> {
    return Promise.all(
      files.map(async (file) => ({ role: file.role, name: file.name, bytes: await this.store.kept(file) })),
    );
  }

  labels(): Promise<string[]> {
    return this.store.storage
      .names(this.store.uri(`rulesets/${this.name}/labels`))
      .then((names) => names.filter((name) => LABEL_NAME.test(name)));
  }

  log(label: string): Promise<LabelEntry[]> {
    if (!LABEL_NAME.test(label)) {
      throw new RulewrightError(
        'usage',
        `"${label}" cannot be a label. Use small letters, digits, _ and -, as in production.`,
      );
    }
    return this.readAll(`labels/${label}`, labelEntryFormat);
  }

  /** Of every label, oldest first. */
  async wholeLog(): Promise<LabelEntry[]> {
    const logs = await Promise.all((await this.labels()).map((label) => this.log(label)));
    return logs.flat().sort((a, b) => a.time.localeCompare(b.time));
  }

  /** False if another entry has taken its place in the log. */
  append(entry: LabelEntry): Promise<boolean> {
    return this.create(`labels/${entry.label}`, entry.sequence, labelEntryFormat.text(entry));
  }

  /** The version that a selector means for a business date, and the label that led to it. */
  async resolve(
    selector: Reference['selector'],
    date: string,
    inForce = false,
  ): Promise<{ version: Version; label: string | null }> {
    const isLabel = LABEL_NAME.test(selector);
    const promotion = isLabel ? promotionFor(stateOf(await this.log(selector)), date, inForce) : undefined;
    const number = promotion?.version ?? (/^\d{1,11}$/.test(selector) ? Number(selector) : undefined);
    const found = number === undefined ? undefined : await this.version(number);
    if (found) return { version: found, label: isLabel ? selector : null };

    const versions = await this.requireVersions();
    const isMeant = ({ id, time }: Version): boolean =>
      selector === 'latest' ? !inForce || time.slice(0, 10) <= date : selector.length >= 12 && id.startsWith(selector);
    const version = versions.findLast(isMeant);
    if (version) return { version, label: null };
    const labels = await this.labels();
    if (labels.includes(selector) || selector === 'latest') {
      throw new RulewrightError(
        'usage',
        `${this.name}@${selector} has no version for ${date}. \`rulewright rules log ${this.name}\` shows what was promoted when.`,
      );
    }
    throw unknownName('version or label', selector, labels, `${this.name} has versions 1 to ${versions.length}.`);
  }

  private uriOf(folder: string, number: number): string {
    return this.store.uri(`rulesets/${this.name}/${folder}/${number}.json`);
  }

  private async create(folder: string, number: number, text: string): Promise<boolean> {
    const uri = this.uriOf(folder, number);
    const { storage } = this.store;
    // A retried request can collide with its own first try.
    return (await storage.create(uri, text)) || new TextDecoder().decode(await storage.read(uri)) === text;
  }

  private async readAll<Shape extends z.ZodRawShape>(
    folder: string,
    format: Format<Shape>,
  ): Promise<DocumentOf<Format<Shape>>[]> {
    const names = await this.store.storage.names(this.store.uri(`rulesets/${this.name}/${folder}`));
    const length = names.reduce(
      (last, name) => Math.max(last, /^\d+\.json$/.test(name) ? Number.parseInt(name, 10) : 0),
      0,
    );
    const read = async (_: unknown, at: number): Promise<DocumentOf<Format<Shape>>> => {
      const document = await format.read(this.store.storage, this.uriOf(folder, at + 1));
      if (!document) throw new DamagedFile(this.uriOf(folder, at + 1), 'it is missing');
      return document;
    };
    return pMap(Array.from({ length }), read, { concurrency: READS_AT_ONCE });
  }
}
