import { messageOf, PassingError, RulewrightError } from '../../errors.js';

/** How far our clock may be from a service's, for searches that are bounded by time. */
export const CLOCK_SKEW_MS = 15 * 60_000;

/** These come with the status of a refusal, but pass: the next try may have fresh credentials, or a free slot. */
const PASSING =
  /Expired|Throttl|TooManyRequests|SlowDown|RequestTimeout|RequestTimeTooSkewed|ConcurrentRuns|LimitExceeded|OperationTimeout|Internal|ConcurrentModification|TokenRefreshRequired/;
const SECRET =
  /((?:X-Amz-(?:Signature|Security-Token|Credential)|authToken|secret[._-]?(?:access[._-]?)?key|session[._-]?token)["']?\s*[=:]\s*["']?)[^\s&"']+|\bA[KS]IA[A-Z\d]{16}\b/gi;

export function httpStatusOf(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } } | undefined)?.$metadata?.httpStatusCode;
}

/** An error of the AWS SDK, as a RulewrightError if trying again cannot help, and with what we were doing either way. */
export function awsFailure(error: unknown, doing: string, advice: string): Error {
  if (error instanceof RulewrightError) return error;
  const name = error instanceof Error ? error.name : '';
  const message = withoutSecrets(`Could not ${doing}: ${name}: ${messageOf(error)}`);
  const settings = 'Set AWS_PROFILE, or AWS_REGION and the AWS key variables.';
  // The SDK says the same when there are no credentials as when a role's endpoint took over a second.
  if (name === 'CredentialsProviderError') return new PassingError('setup', `${message}. ${settings}`);
  if (/Region is missing/.test(message)) return new RulewrightError('setup', `${message}. ${settings}`);
  const isFinal = [400, 403, 404].includes(httpStatusOf(error) ?? 0) && !PASSING.test(name);
  return isFinal ? new RulewrightError('setup', `${message}. ${advice}`) : new Error(message);
}

/** For text from a service or a log, on its way into a workflow's history or a record. */
export function withoutSecrets(text: string): string {
  return text.replace(SECRET, (_, label = '') => `${label}[removed]`);
}

/** An S3-compatible service, named by the SDK's standard variables. */
export function customS3Endpoint(): string | undefined {
  return process.env.AWS_ENDPOINT_URL_S3 || process.env.AWS_ENDPOINT_URL || undefined;
}

/** For calls about a job that may be running, where even a denial is no reason to stop asking. */
export function passingFailure(error: unknown, doing: string): Error {
  return new Error(awsFailure(error, doing, "Check the worker's permissions.").message);
}

/** After an earlier try, a denial does not show that no job was started: a listing may not have caught up with it. */
export function startFailure(error: unknown, doing: string, advice: string, isRetry: boolean): Error {
  const isDenial = httpStatusOf(error) === 403 || /AccessDenied/.test((error as Error).name);
  return isRetry && isDenial ? passingFailure(error, doing) : awsFailure(error, doing, advice);
}

/** Lays raw options over a request. Objects merge key by key, lists join, and otherwise `over` wins. */
export function merged(base: unknown, over: unknown): unknown {
  if (Array.isArray(base) && Array.isArray(over)) return [...base, ...over];
  if (typeof base !== 'object' || typeof over !== 'object' || !base || !over) return over;
  const overridden = Object.entries(over).map(([key, value]) => [
    key,
    merged((base as Record<string, unknown>)[key], value),
  ]);
  return { ...base, ...Object.fromEntries(overridden) };
}

/** Makes a call about a job that does not exist, to learn whether the call itself is allowed. */
export async function requireAllowed(doing: string, call: Promise<unknown>): Promise<void> {
  await call.catch((error) => {
    if (/AccessDenied/.test(error.name)) throw awsFailure(error, doing, "Check the worker's permissions.");
  });
}
