import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import type { DataConverter, Payload } from '@temporalio/common';

const ENCODING = 'binary/encrypted';
const key = Buffer.from(process.env.PAYLOAD_KEY ?? '', 'hex');
if (key.length !== 32) throw new Error('Set PAYLOAD_KEY to 64 hexadecimal digits');

function encrypt({ metadata, data }: Payload): Payload {
  const asText = (bytes: Uint8Array | null | undefined): string => Buffer.from(bytes ?? []).toString('base64');
  const entries = Object.entries(metadata ?? {}).map(([name, value]) => [name, asText(value)]);
  const nonce = randomBytes(12);
  const cipher = createCipheriv('aes-256-gcm', key, nonce);
  const sealed = Buffer.concat([cipher.update(JSON.stringify([entries, asText(data)])), cipher.final()]);
  return { metadata: { encoding: Buffer.from(ENCODING) }, data: Buffer.concat([nonce, cipher.getAuthTag(), sealed]) };
}

function decrypt(payload: Payload): Payload {
  if (Buffer.from(payload.metadata?.encoding ?? []).toString() !== ENCODING) return payload;
  const bytes = Buffer.from(payload.data ?? []);
  const cipher = createDecipheriv('aes-256-gcm', key, bytes.subarray(0, 12));
  cipher.setAuthTag(bytes.subarray(12, 28));
  const text = Buffer.concat([cipher.update(bytes.subarray(28)), cipher.final()]).toString();
  const [entries, data]: [[string, string][], string] = JSON.parse(text);
  const metadata = Object.fromEntries(entries.map(([name, value]) => [name, Buffer.from(value, 'base64')]));
  return { metadata, data: Buffer.from(data, 'base64') };
}

const dataConverter: DataConverter = {
  payloadCodecs: [
    { encode: async (payloads) => payloads.map(encrypt), decode: async (payloads) => payloads.map(decrypt) },
  ],
};

export default dataConverter;
