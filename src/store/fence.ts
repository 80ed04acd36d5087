import { AsyncLocalStorage } from 'node:async_hooks';

/** Keeps work that has been given up, and may since have been redone elsewhere, from changing anything more. */
export interface Fence {
  /** Aborts the calls that are under way. */
  signal: AbortSignal;
  /** Throws unless the work is still wanted. */
  confirm(): Promise<void>;
}

const current = new AsyncLocalStorage<Fence>();

export function withFence<Result>(fence: Fence, work: () => Promise<Result>): Promise<Result> {
  return current.run(fence, work);
}

export function fenceSignal(): AbortSignal | undefined {
  return current.getStore()?.signal;
}

/** To be awaited before each change to the world outside this process. Outside a fence it does nothing. */
export async function beforeChange(): Promise<void> {
  await current.getStore()?.confirm();
}
