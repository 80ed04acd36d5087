import { didYouMean, listed, type Problem } from './rules/problems.js';

/** A failure that is the user's to fix. Its message says how, so it is shown without a stack and never retried. */
export class RulewrightError extends Error {
  override readonly name = 'RulewrightError';

  constructor(
    /** Stable, for scripts. `usage` and `setup` blame the command line and the configuration. */
    readonly code: string,
    message: string,
    readonly problems: Problem[] = [],
  ) {
    super(message);
  }
}

/** The user's to fix if it lasts, but it may pass by itself, so a workflow tries again for some minutes first. */
export class PassingError extends RulewrightError {}

/** Whether trying again could not help. */
export function isFinal(error: unknown): error is RulewrightError {
  return error instanceof RulewrightError && !(error instanceof PassingError);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Whether a call to the operating system failed with one of these codes. */
export function hasCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof Error && 'code' in error && codes.includes(String(error.code));
}

/** The error as something that the user can fix, if it is that. */
export function asUserError(error: unknown): RulewrightError | undefined {
  if (error instanceof RulewrightError) return error;
  if (!hasCode(error, 'EACCES', 'EPERM', 'EROFS', 'ENOTDIR', 'EEXIST', 'ENAMETOOLONG', 'ELOOP')) return undefined;
  return new RulewrightError(
    'setup',
    `A file or folder cannot be used (${messageOf(error)}). Check its path and permissions.`,
  );
}

/** `what` is such as "DAG" or "task". */
export function unknownName(what: string, name: string, known: readonly string[], otherwise: string): RulewrightError {
  const advice =
    didYouMean(name, known)?.replace(/^.*: d/s, 'D') ??
    (known.length > 0 ? `There ${known.length > 1 ? 'are' : 'is'} ${listed(known)}.` : '');
  return new RulewrightError('usage', [`There is no ${what} ${name}.`, advice, otherwise].filter(Boolean).join(' '));
}
