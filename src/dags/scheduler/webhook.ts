import { RulewrightError } from '../../errors.js';
import { MAX_OUTPUT_BYTES } from '../limits.js';
import type { Hook } from '../model.js';
import { renderText, renderValue, type Scope, TemplateError } from '../template.js';

/** The templates are filled in here, so that what they read from the environment never enters Temporal's history. */
export interface WebhookCall {
  webhook: Extract<Hook, { kind: 'webhook' }>;
  scope: Scope;
  /** Sent when the webhook has no body of its own. */
  report: object;
  /** The same for every try, so that the receiver can tell a repeat. */
  key: string;
}

/** Gives the response's body, parsed if it is JSON. Errors name the host alone, since the rest may be a secret. */
export async function callWebhook(call: WebhookCall, signal: AbortSignal): Promise<unknown> {
  const request = requestOf(call);
  const { host } = new URL(request.url);
  const response = await fetch(request, { signal }).catch((error) => {
    throw signal.aborted ? error : new Error(`Could not reach ${host} (${error.cause?.code ?? 'no connection'})`);
  });
  if (!response.ok) {
    await response.body?.cancel();
    const message = `${host} answered ${response.status}`;
    const mayPass = response.status >= 500 || [408, 425, 429].includes(response.status);
    throw mayPass
      ? new Error(message)
      : new RulewrightError('webhook', `${message}. Check the URL, the headers and the body.`);
  }
  const text = await boundedText(response);
  try {
    return JSON.parse(text ?? 'null');
  } catch {
    return text;
  }
}

function requestOf({ webhook, scope: given, report, key }: WebhookCall): Request {
  const scope = { ...given, env: process.env };
  const { url, method = 'POST', headers = {}, body } = webhook;
  try {
    const target = renderText(url, scope, (value, { start }) => (start === 0 ? value : encodeURIComponent(value)));
    if (!/^https?:\/\//.test(target)) throw new TypeError();
    const sent = new Headers({ 'content-type': 'application/json', 'idempotency-key': key });
    for (const [name, value] of Object.entries(headers)) sent.set(name, renderText(value, scope));
    const content = method === 'GET' ? null : JSON.stringify(body === undefined ? report : renderValue(body, scope));
    // A redirect could carry the headers to another host.
    return new Request(target, { method, headers: sent, body: content, redirect: 'manual' });
  } catch (error) {
    const reason = error instanceof TemplateError ? error.message : 'its URL or a header is not valid';
    throw new RulewrightError('webhook', `The webhook cannot be sent: ${reason}.`);
  }
}

/** Undefined for a body too large to keep. The call itself has succeeded by then, and must not be repeated. */
async function boundedText({ body }: Response): Promise<string | undefined> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    size += chunk.length;
    if (size > MAX_OUTPUT_BYTES / 8) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}
