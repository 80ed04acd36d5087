import { constant } from '../markers.js';
import { type Arm, anyOf, caseOf } from '../sql.js';
import type { Cause, Guard } from './casts.js';

/** `test` is true on the rows where evaluation would raise an error, and `code` then says which error. */
export interface Fault {
  test: string;
  code: string;
  /** The faults of which this is the first. */
  among?: readonly Fault[];
}

export interface Rejection {
  rule: string | null;
  cause: Cause;
  message: string;
}

export const UNREADABLE_CODE = '1';
const MAX_QUOTE_CHARS = 120;

/** Every way in which a ruleset can reject a row. A row carries only the code: its position here, from 1. */
export class RejectionTable {
  readonly entries: Rejection[] = [{ rule: null, cause: 'unreadable', message: 'Unreadable record' }];

  add({ test, cause, summary }: Guard, rule: string | undefined, operation: string): Fault {
    const text = operation.replace(/\s+/g, ' ');
    const quoted = text.length > MAX_QUOTE_CHARS ? `${[...text].slice(0, MAX_QUOTE_CHARS).join('')}…` : text;
    this.entries.push({ rule: rule ?? null, cause, message: `${summary} in ${quoted}` });
    return { test, code: constant('int', this.entries.length) };
  }
}

/** The first of several faults. A later test is evaluated only where the earlier ones are not true. */
export function firstOf(candidates: readonly (Fault | undefined)[]): Fault | undefined {
  // In one list each test is written twice. Nested, it would be written again for every operation around it.
  const faults = candidates.flatMap((fault) => fault?.among ?? fault ?? []);
  const last = faults.at(-1);
  if (!last) return undefined;
  const arms = faults.slice(0, -1).map(({ test, code }): Arm => [test, code]);
  return { test: anyOf(faults.map(({ test }) => test)), code: caseOf(arms, last.code), among: faults };
}

/** Where `when` is true, evaluation goes no further, and `fault` is all that can still go wrong. */
export interface Exit {
  when: string;
  fault: Fault | undefined;
}

export function firstExit(exits: readonly Exit[]): Fault | undefined {
  const relevant = exits.slice(0, exits.findLastIndex(({ fault }) => fault) + 1);
  const faulty = relevant.flatMap(({ fault }) => fault ?? []);
  const [only] = faulty;
  if (!only) return undefined;
  const tests = relevant.map(({ when, fault }): Arm => [when, fault?.test ?? 'false']);
  const codes = relevant.map(({ when, fault }): Arm => [when, fault?.code ?? 'NULL']);
  return { test: caseOf(tests, 'false'), code: faulty.length === 1 ? only.code : caseOf(codes, 'NULL') };
}
