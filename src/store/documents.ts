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
  const { data, error } = schema.safeParse(value);
  if (error) throw damaged(uri, error.issues.map(({ path, message }) => `${path.join('.')}: ${message}`)[0] ?? '');
  return data;
}

export function damaged(uri: string, reason: string): RulewrightError {
  return new RulewrightError('damaged', `${uri} is damaged (${reason}). Restore it from a backup.`);
}
