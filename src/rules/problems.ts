import { distance } from 'fastest-levenshtein';

/** Keys and list positions from the top of a file down to one value. */
export type Path = readonly (string | number)[];

/** Offsets into an expression's text; `end` is exclusive. */
export interface Span {
  start: number;
  end: number;
}

/** A place in a ruleset, independent of how the file is laid out. */
export interface Site {
  path: Path;
  rule?: string | undefined;
  span?: Span | undefined;
}

/** One thing wrong with a user's file, with enough detail to find and fix it. */
export interface Problem {
  severity: 'error' | 'warning';
  /** Stable, for scripts: `unknown-column`, `syntax` and so on. */
  code: string;
  message: string;
  rule: string | null;
  file?: string;
  /** Counted from 1. */
  line?: number;
  /** Counted from 1. */
  column?: number;
  /** In a table, such as `B4` or `Tiers!B4`. */
  cell?: string;
  /** One line of text, and the part of it that is at fault. */
  excerpt?: { text: string } & Span;
  suggestion?: string;
}

/** A problem that has not yet been given its file and line. */
export interface Finding extends Site {
  code: string;
  message: string;
  suggestion?: string | undefined;
  severity?: Problem['severity'];
  /** Mark the last key of the path instead of its value. */
  atKey?: boolean;
}

/** Nobody reads more, and placing each in its file takes time. */
export const MAX_FINDINGS = 1000;

/** As many as are worth reporting, errors first, and then one that stands for the rest. */
export function capped(findings: Finding[]): Finding[] {
  if (findings.length <= MAX_FINDINGS) return findings;
  const isWarning = ({ severity }: Finding): number => Number(severity === 'warning');
  const sorted = findings.toSorted((a, b) => isWarning(a) - isWarning(b));
  const { path, severity = 'error' } = sorted[MAX_FINDINGS] as Finding;
  const message = `There are more than ${counted(MAX_FINDINGS, 'problem')}, and the rest are not listed`;
  const rest = { code: 'too-many-problems', severity, path, message, suggestion: 'fix these, and look again' };
  return [...sorted.slice(0, MAX_FINDINGS), rest];
}

export function errorsOf(problems: readonly Problem[]): Problem[] {
  return problems.filter((problem) => problem.severity === 'error');
}

/** The candidate most like `word`, if any is near enough to be what was meant. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  const wanted = word.toLowerCase();
  let best: string | undefined;
  let bestDistance = Math.min(Math.max(2, Math.floor(word.length / 3)), word.length - 1) + 1;
  for (const candidate of candidates) {
    const found = slipsBetween(wanted, candidate.toLowerCase());
    if (found < bestDistance) {
      best = candidate;
      bestDistance = found;
    }
  }
  return best;
}

/** Two letters typed in the wrong order are one slip. */
function slipsBetween(one: string, other: string): number {
  const edits = distance(one, other);
  if (edits !== 2) return edits;
  const at = one.split('').findIndex((letter, place) => letter !== other[place]);
  const swapped = one.slice(0, at) + one[at + 1] + one[at] + one.slice(at + 2);
  return at >= 0 && swapped === other ? 1 : edits;
}

export function didYouMean(word: string, candidates: Iterable<string>): string | undefined {
  const meant = nearest(word, candidates);
  return meant === undefined ? undefined : `${word}: did you mean ${meant}?`;
}

export function listed(names: readonly string[], most = 12): string {
  const shown = names.slice(0, most).join(', ');
  return names.length > most ? `${shown} and ${names.length - most} more` : shown;
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

export function byPosition(a: Problem, b: Problem): number {
  return (a.line ?? 0) - (b.line ?? 0) || (a.column ?? 0) - (b.column ?? 0);
}
