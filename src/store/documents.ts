import { createHash } from 'node:crypto';
import { z } from 'zod';
import { messageOf, RulewrightError } from '../errors.js';
import type { Storage } from './storage.js';

export const FORMAT_VERSION = 1;

/** The schema of a stored document. Each carries its format version. */
export function versioned<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodObject<{ formatVersion: z.ZodLiteral<1> } & Shape> {
  return z.object({ formatVersion: z.literal(FORMAT_VERSION), ...shape });
}

const SEALED = new WeakSet<z.ZodType>();
const SEAL = /,\n "seal": "([\da-f]{64})"\n\}\n$/;

/** The schema of a document that is written with `seal`, and is refused once any byte of it has changed. */
export function sealed<Shape extends z.ZodRawShape>(shape: Shape): ReturnType<typeof versioned<Shape>> {
  const schema = versioned(shape);
  SEALED.add(schema);
  return schema;
}

/** The document with a last field, `seal`, which is the SHA-256 of its text without that field. */
export function seal<Document extends { formatVersion: number }>(document: Document): string {
  const text = serialize(document);
  return `${text.slice(0, -'\n}\n'.length)},\n "seal": "${sha256(text)}"\n}\n`;
}

/** Undefined unless the bytes still fit their seal. */
export function sealOf(bytes: Uint8Array): string | undefined {
  const found = SEAL.exec(Buffer.from(bytes.subarray(-100)).toString('latin1'));
  const unsealed = found && Buffer.concat([bytes.subarray(0, -found[0].length), Buffer.from('\n}\n')]);
  return unsealed && sha256(unsealed) === found[1] ? found[1] : undefined;
}

export function sha256(content: string | Uint8Array): string {
  return createHash('sha256').update(content).digest('hex');
}

export function serialize<Document extends { formatVersion: number }>(document: Document): string {
  return `${JSON.stringify(document, null, 1)}\n`;
}

/** Undefined when there is no such file. */
export async function readDocument<Document>(
  storage: Storage,
  uri: string,
  schema: z.ZodType<Document>,
): Promise<Document | undefined> {
  const bytes = await storage.read(uri);
  return bytes && parseDocument(uri, bytes, schema);
}

export function parseDocument<Document>(uri: string, bytes: Uint8Array, schema: z.ZodType<Document>): Document {
  let value: { formatVersion?: unknown } | null;
  try {
    value = JSON.parse(new TextDecoder().decode(bytes));
  } catch (error) {
    throw damaged(uri, messageOf(error));
  }
  if (typeof value?.formatVersion === 'number' && value.formatVersion > FORMAT_VERSION) {
    const message = `${uri} has format version ${value.formatVersion}, from a later Rulewright. Upgrade to read it.`;
    throw new RulewrightError('setup', message);
  }
  if (SEALED.has(schema) && !sealOf(bytes)) throw damaged(uri, 'it has changed since it was sealed');
  const { data, error } = schema.safeParse(value);
  if (error) throw damaged(uri, error.issues.map(({ path, message }) => `${path.join('.')}: ${message}`)[0] ?? '');
  return data;
}

export function damaged(uri: string, reason: string): RulewrightError {
  return new RulewrightError('damaged', `${uri} is damaged (${reason}). Restore it from a backup.`);
}
