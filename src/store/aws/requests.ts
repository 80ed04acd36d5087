import { IncomingMessage } from 'node:http';
import type { S3Client } from '@aws-sdk/client-s3';
import { beforeChange } from '../fence.js';

/** Without these, an AWS client waits for ever on a connection that has gone quiet. They end once the headers are in. */
export const TIMEOUTS = { connectionTimeout: 10_000, requestTimeout: 120_000, throwOnRequestTimeout: true };

/** How long the body of a reply may be silent. */
export const SILENCE_MS = 30_000;

/** Every client has the same kind of stack. */
type Middlewares = S3Client['middlewareStack'];

/**
 * Makes each of a client's requests heed the fence, give up on a reply that stalls, and name the permission that it lacks.
 * The SDK's own `socketTimeout` would not do: it is never set on a request whose headers come within three seconds.
 */
export function guarded<Client extends { middlewareStack: unknown }>(client: Client, silenceMs = SILENCE_MS): Client {
  (client.middlewareStack as Middlewares).add(
    (send, { commandName = '' }) =>
      async (request) => {
        if (!/^(Get|Head|List)/.test(commandName)) await beforeChange();
        const reply = await send(request);
        const { body } = reply.response as { body?: unknown };
        if (body instanceof IncomingMessage) limitSilence(body, silenceMs);
        return reply;
      },
    { step: 'deserialize', priority: 'low' },
  );
  (client.middlewareStack as Middlewares).add(
    (send, { clientName = '', commandName = '' }) =>
      (request) =>
        send(request).catch((error) => {
          if (/AccessDenied/.test(error.name) && !/not authorized to perform/.test(error.message)) {
            error.message += ` (it needs ${permissionFor(clientName, commandName, request.input)})`;
          }
          throw error;
        }),
    { step: 'initialize' },
  );
  return client;
}

/** S3 in particular often says no more than "Access Denied". */
function permissionFor(clientName: string, commandName: string, input: object): string {
  const operation = commandName.replace(/Command$/, '');
  if (clientName === 'GlueClient') return `glue:${operation}`;
  if (operation === 'StartJobRun') return "emr-serverless:StartJobRun, and iam:PassRole on the job's role";
  if (clientName !== 'S3Client') return `emr-serverless:${operation}`;
  const { VersionId, CopySource = '' } = input as { VersionId?: string; CopySource?: string };
  const reading = VersionId || CopySource.includes('?versionId=') ? 's3:GetObjectVersion' : 's3:GetObject';
  if (CopySource) return `${reading} on the source, and s3:PutObject`;
  if (/^(Get|Head)/.test(operation)) return `${reading}, and s3:ListBucket to be told that a file is absent`;
  if (operation.startsWith('List')) return 's3:ListBucket';
  return /^(Delete|Abort)/.test(operation) ? `s3:${operation}` : 's3:PutObject';
}

function limitSilence(body: IncomingMessage, silenceMs: number): void {
  if (body.complete) return;
  body.setTimeout(silenceMs, () => {
    // The SDK knows this name for a failure that is worth another try.
    const error = Object.assign(new Error(`The reply stalled for ${silenceMs / 1000} s`), { name: 'TimeoutError' });
    if (!body.complete) body.destroy(error);
  });
}
