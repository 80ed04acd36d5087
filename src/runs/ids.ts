import { randomUUID } from 'node:crypto';
import { sha256 } from '../store/sha256.js';

/** Such as `20260131-020000-123-9f3ab1`: the time in UTC, so that ids sort by it, and a hash of `seed`. */
export function newRunId(startedAt: Date = new Date(), seed: string = randomUUID()): string {
  const stamp = startedAt.toISOString().replace(/[-:Z]/g, '').replace(/[T.]/g, '-');
  return `${stamp}-${sha256(seed).slice(0, 6)}`;
}

export function isRunId(text: string): boolean {
  return /^\d{8}-\d{6}-\d{3}-[\da-f]{6}$/.test(text);
}
