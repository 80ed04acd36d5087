import { z } from 'zod';
import { messageOf, RulewrightError } from '../errors.js';
import { DamagedFile } from './damage.js';
import { seal, sealOf } from './seal.js';
import type { Storage } from './storage.js';

/** Turns a document of one version into one of the next. It is given parsed JSON that nothing has checked yet. */
export type Upgrade = (document: Record<string, unknown>) => Record<string, unknown>;

interface FormatOptions {
  /** The version that is written. */
  version: number;
  /** A step for each earlier version, under that version's number. They run on reading: the stored file is not changed. */
  upgrades?: Record<number, Upgrade>;
  /** `indented` is the default. `sealed` is indented too, and is refused once any byte of it has changed. */
  layout?: 'indented' | 'compact' | 'sealed';
}

type Schema<Shape extends z.ZodRawShape> = z.ZodObject<{ formatVersion: z.ZodNumber } & Shape>;
type Document<Shape extends z.ZodRawShape> = z.output<Schema<Shape>>;
type Content<Shape extends z.ZodRawShape> = z.output<z.ZodObject<Shape>>;

/** A document as it is read. */
export type DocumentOf<Kind extends { schema: z.ZodType }> = z.output<Kind['schema']>;
/** A document without its `formatVersion`, as writers give it. */
export type ContentOf<Kind extends { content: z.ZodType }> = z.output<Kind['content']>;

/** One kind of stored document: its schema, its version, and how to read the versions before that. */
export class Format<Shape extends z.ZodRawShape> {
  readonly version: number;
  readonly content: z.ZodObject<Shape>;
  readonly schema: Schema<Shape>;

  constructor(
    private readonly options: FormatOptions,
    shape: Shape,
  ) {
    this.version = options.version;
    this.content = z.object(shape);
    this.schema = z.object({ formatVersion: z.number().min(this.version).max(this.version), ...shape });
    for (let version = 1; version < this.version; version++) {
      if (!options.upgrades?.[version]) throw new Error(`The format has no upgrade from version ${version}`);
    }
  }

  /** The version comes first, and replaces any that the content brought along from another document. */
  document(content: Content<Shape>): Document<Shape> {
    const version = { formatVersion: this.version };
    return { ...version, ...content, ...version } as Document<Shape>;
  }

  text(content: Content<Shape>): string {
    const document = this.document(content);
    if (this.options.layout === 'compact') return JSON.stringify(document);
    const text = `${JSON.stringify(document, null, 1)}\n`;
    return this.options.layout === 'sealed' ? seal(text) : text;
  }

  /** Undefined when there is no such file. */
  async read(storage: Storage, uri: string): Promise<Document<Shape> | undefined> {
    const bytes = await storage.read(uri);
    return bytes && this.parse(uri, bytes);
  }

  parse(uri: string, bytes: Uint8Array): Document<Shape> {
    const document = this.parseUnchecked(uri, bytes);
    const version = versionOf(document);
    if (version !== undefined && version > this.version) {
      const message = `${uri} has format version ${version}, from a later Rulewright. Upgrade to read it.`;
      throw new RulewrightError('setup', message);
    }
    if (this.options.layout === 'sealed' && !sealOf(bytes)) {
      throw new DamagedFile(uri, 'it has changed since it was sealed');
    }
    const { data, error } = this.schema.safeParse(document);
    if (error) throw new DamagedFile(uri, firstIssueOf(error));
    return data;
  }

  /** Upgrades the document, but checks neither its seal nor its shape. */
  parseUnchecked(uri: string, bytes: Uint8Array): unknown {
    try {
      return this.upgraded(JSON.parse(new TextDecoder().decode(bytes)));
    } catch (error) {
      throw new DamagedFile(uri, messageOf(error));
    }
  }

  private upgraded(document: Record<string, unknown>): unknown {
    const version = versionOf(document);
    if (version === undefined) return document;
    const upgrade = this.options.upgrades?.[version];
    return upgrade ? this.upgraded({ ...upgrade(document), formatVersion: version + 1 }) : document;
  }
}

function versionOf(document: unknown): number | undefined {
  const version = (document as { formatVersion?: unknown } | null)?.formatVersion;
  return typeof version === 'number' ? version : undefined;
}

function firstIssueOf({ issues: [issue] }: z.ZodError): string {
  return `${issue?.path.join('.')}: ${issue?.message}`;
}

const markerFormat = new Format({ version: 1, layout: 'compact' }, {});

/** The content of a file whose name says all. */
export const MARKER = `${markerFormat.text({})}\n`;
