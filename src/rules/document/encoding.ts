/** The encoding that a file's first bytes announce or betray. */
export function encodingOf(bytes: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return 'utf-8';
}

/** A file's text without its byte-order mark, or the first line that cannot be decoded. */
export function decode(bytes: Uint8Array): { text: string } | { badLine: number } {
  const encoding = encodingOf(bytes);
  try {
    return { text: new TextDecoder(encoding, { fatal: true }).decode(bytes) };
  } catch {
    const lossy = new TextDecoder(encoding).decode(bytes);
    return { badLine: lossy.slice(0, lossy.indexOf('\uFFFD')).split('\n').length };
  }
}
