import { useEffect, useState } from 'react';
import * as z from 'zod/mini';
import type { Draft } from '../../../rulesets/drafts/model.js';

const DRAFT_VERSION = 1;

const sheetSchema = z.object({ name: z.string(), isHidden: z.boolean(), rows: z.array(z.array(z.string())) });

/** A draft in the browser's storage. `revision` differs after every change. */
const keptDraftSchema = z.object({
  base: z.number(),
  files: z.array(
    z.object({ name: z.string(), text: z.optional(z.string()), sheets: z.optional(z.array(sheetSchema)) }),
  ),
  formatVersion: z.literal(DRAFT_VERSION),
  revision: z.string(),
});
export type KeptDraft = z.infer<typeof keptDraftSchema>;

/** An upgrade from an earlier version goes here, before the check. */
function read(key: string): KeptDraft | undefined {
  const kept: unknown = JSON.parse(localStorage.getItem(key) ?? 'null');
  return keptDraftSchema.safeParse(kept).data;
}

/** A draft that outlives the page, and that all tabs of a browser share. `isKept` is false if the browser has no room for it. */
export function useDraft(key: string): {
  draft: KeptDraft | undefined;
  setDraft(draft?: Draft): void;
  isKept: boolean;
} {
  const [draft, show] = useState(() => read(key));
  const [isKept, setKept] = useState(true);

  useEffect(() => {
    const follow = (event: StorageEvent): void => {
      if (event.key === key && isKept) show(read(key));
    };
    const warn = (event: Event): void => {
      if (!isKept) event.preventDefault();
    };
    const listening = new AbortController();
    addEventListener('storage', follow, { signal: listening.signal });
    addEventListener('beforeunload', warn, { signal: listening.signal });
    return () => listening.abort();
  }, [key, isKept]);

  const setDraft = (next?: Draft): void => {
    const kept: KeptDraft | undefined = next?.files.length
      ? { ...next, formatVersion: DRAFT_VERSION, revision: String(Math.random()) }
      : undefined;
    show(kept);
    try {
      if (kept) localStorage.setItem(key, JSON.stringify(kept));
      else localStorage.removeItem(key);
      setKept(true);
    } catch {
      setKept(false);
    }
  };
  return { draft, setDraft, isKept };
}

/** The value as it was when it last stood still for a moment. */
export function useSettled<Value>(value: Value): Value {
  const [settled, settle] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => settle(value), 300);
    return () => clearTimeout(timer);
  }, [value]);
  return settled;
}
