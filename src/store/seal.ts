import { sha256 } from './sha256.js';

const END = '\n}\n';
const SEAL = /,\n "seal": "([\da-f]{64})"\n\}\n$/;

/** Gives a document's indented JSON a last field, `seal`, which is the SHA-256 of the text without that field. */
export function seal(text: string): string {
  return `${text.slice(0, -END.length)},\n "seal": "${sha256(text)}"${END}`;
}

/** Undefined if the document has no seal, or has changed since it was sealed. */
export function sealOf(bytes: Uint8Array): string | undefined {
  const found = SEAL.exec(Buffer.from(bytes.subarray(-100)).toString('latin1'));
  if (!found) return undefined;
  const [field, hash] = found;
  const unsealed = Buffer.concat([bytes.subarray(0, -field.length), Buffer.from(END)]);
  return sha256(unsealed) === hash ? hash : undefined;
}
