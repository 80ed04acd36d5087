import { didYouMean, listed, type Problem } from './rules/problems.js';

/** What each `errorCode` means. Scripts depend on these, so none is ever renamed or removed. */
export const ERROR_CODES = {
  usage: 'The command line or the request is wrong, or a path in it does not exist',
  setup: 'The configuration of the machine, the store or an account is wrong',
  rules: 'The ruleset has errors. See `problems`',
  test: 'A test case failed',
  input: 'The input cannot be read',
  'input-changed': 'The input changed during the run',
  'empty-input': 'The input has no rows',
  'no-new-input': 'An incremental run found nothing to read',
  'too-many-rejected': 'More rows were rejected than is allowed. See `rejections`',
  check: 'A check failed. See `checks`',
  guard: 'A guard failed the run',
  held: 'A guard holds the run for a decision',
  rejected: 'A guard held the run, and someone rejected it',
  job: 'Spark failed, timed out, or was stopped from outside',
  infrastructure: "The job's machines failed on every submission, or its driver ran out of memory",
  verification: 'The counts or the files disagree',
  'not-updated': 'The result is published, but its table or copy does not show it',
  'already-ended': "The workflow was reset after the run's end",
  abandoned: 'The workflow was terminated or lost',
  cancelled: 'Someone cancelled it, or pressed Ctrl-C',
  unfinished: 'The run has not ended',
  'no-result': 'The run has no result to work on',
  different: 'A replay did not give the stored rows',
  damaged: 'A stored file has changed or gone',
  conflict: 'Someone else has changed the same thing meanwhile',
  'needs-second-person': 'The label is protected, and another person must give the same command',
  tasks: 'A DAG run did not succeed',
  webhook: 'A webhook was refused, or could not be sent',
  'no-worker': 'No worker serves the task queue',
  'no-answer': 'A worker is up, but the scheduler has not answered yet',
  'sign-in': 'The console needs a token that it knows',
  forbidden: 'The console does not allow this request',
  'not-found': 'The console has nothing at this address',
  internal: 'A failure that Rulewright did not foresee',
} as const;

export type ErrorCode = keyof typeof ERROR_CODES;

/** A failure that is the user's to fix. Its message says how, so it is shown without a stack and never retried. */
export class RulewrightError extends Error {
  override readonly name = 'RulewrightError';

  /** Each CommonJS entry of the package has a copy of this class, and `instanceof` must hold across them. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    // biome-ignore-start lint/complexity/noThisInStatic: it is a subclass when that is what is asked about
    if (this !== RulewrightError) return Function.prototype[Symbol.hasInstance].call(this, value);
    // biome-ignore-end lint/complexity/noThisInStatic: as above
    return value instanceof Error && value.name === 'RulewrightError';
  }

  constructor(
    /** Stable, for scripts. It may be any text, since a worker of a later release can give codes that this one lacks. */
    readonly code: ErrorCode | (string & {}),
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
  const unreadable = asConverterError(error);
  if (unreadable) return unreadable;
  if (!hasCode(error, 'EACCES', 'EPERM', 'EROFS', 'ENOTDIR', 'EEXIST', 'ENAMETOOLONG', 'ELOOP')) return undefined;
  return new RulewrightError(
    'setup',
    `A file or folder cannot be used (${messageOf(error)}). Check its path and permissions.`,
  );
}

/** If the error is that of a payload that could not be decoded, says what to do about it. */
export function asConverterError(error: unknown): RulewrightError | undefined {
  if (error instanceof ConverterError) return error;
  if (!(error instanceof Error)) return undefined;
  const [, encoding] = /^Unknown encoding: (.*)/.exec(error.message) ?? [];
  if (encoding === undefined) return asConverterError(error.cause);
  return new ConverterError(`Temporal holds data in the encoding ${encoding}, which takes a data converter to read.`);
}

export class ConverterError extends RulewrightError {
  constructor(finding: string) {
    super(
      'setup',
      `${finding} Name the module of the workers' data converter in RULEWRIGHT_DATA_CONVERTER, or as dataConverter in the configuration. In code, give it to the Client.`,
    );
  }
}

/** `what` is such as "DAG" or "task". */
export function unknownName(what: string, name: string, known: readonly string[], otherwise: string): RulewrightError {
  const advice =
    didYouMean(name, known)?.replace(/^.*: d/s, 'D') ??
    (known.length > 0 ? `There ${known.length > 1 ? 'are' : 'is'} ${listed(known)}.` : '');
  return new RulewrightError('usage', [`There is no ${what} ${name}.`, advice, otherwise].filter(Boolean).join(' '));
}
