import { z } from 'zod';
import { type DocumentOf, Format } from '../../store/format.js';

/** One step in the life of a label. A label is nothing but its log. */
export const labelEntryFormat = new Format(
  { version: 1, layout: 'sealed' },
  {
    label: z.string(),
    /** Counted from 1, with no gaps. */
    sequence: z.int(),
    /** `unprotect` and `promote` take two people on a protected label. The first one's entry is only a request. */
    action: z.enum(['promote', 'rollback', 'protect', 'unprotect']),
    isRequest: z.boolean(),
    /** For a rollback, the version that is taken back. */
    version: z.int().nullable(),
    /** The first business date that a promotion is for. */
    effective: z.string().nullable(),
    by: z.string(),
    requestedBy: z.string().nullable(),
    message: z.string(),
    time: z.string(),
    /** How many test cases passed first. */
    testsPassed: z.int().nullable(),
  },
);
export type LabelEntry = DocumentOf<typeof labelEntryFormat>;

export interface LabelState {
  /** The promotions that have not been rolled back, oldest first. */
  promotions: LabelEntry[];
  isProtected: boolean;
  /** The requests that still wait for a second person. */
  requests: LabelEntry[];
}

export function stateOf(log: readonly LabelEntry[]): LabelState {
  const state: LabelState = { promotions: [], isProtected: false, requests: [] };
  for (const entry of log) {
    // A request was made with the label as it then stood, and lapses when that changes.
    state.requests = entry.isRequest ? [...state.requests, entry] : [];
    if (entry.isRequest) continue;
    if (entry.action === 'promote') state.promotions.push(entry);
    else if (entry.action === 'rollback') state.promotions.pop();
    else state.isProtected = entry.action === 'protect';
  }
  return state;
}

/**
 * The promotion that holds for a business date. One without an effective date holds for every date, or with `inForce`
 * from the day that it was made. A later promotion wins, except over one that was still to come and begins after it.
 */
export function promotionFor({ promotions }: LabelState, date: string, inForce: boolean): LabelEntry | undefined {
  const dayOf = ({ time }: LabelEntry): string => time.slice(0, 10);
  const startOf = (entry: LabelEntry): string => entry.effective ?? dayOf(entry);
  return promotions
    .filter((entry) => startOf(entry) <= date || (!inForce && entry.effective === null))
    .reduce<LabelEntry | undefined>(
      (held, next) => (held && startOf(held) > dayOf(next) && startOf(held) > startOf(next) ? held : next),
      undefined,
    );
}
