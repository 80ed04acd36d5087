import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { memoryS3 } from './memory-s3.js';
import { startMoto } from './moto.js';
import { catalogNeeds, isAllowed, jobNeeds, s3Needs } from './permissions.js';
import { EmrApplication, GlueJob, Refusal } from './services.js';

export const BUCKET = 's3://bucket';
export const JOB_ROLE = 'arn:aws:iam::123456789012:role/job';

const REFUSALS = {
  throttled: new Refusal(429, 'ThrottlingException'),
  broken: new Refusal(500, 'InternalServerException'),
  denied: new Refusal(403, 'AccessDeniedException'),
  expired: new Refusal(403, 'ExpiredTokenException'),
  /** As S3 says it. */
  lapsed: new Refusal(400, 'ExpiredToken'),
  conflict: new Refusal(409, 'ConditionalRequestConflict'),
};
const EMR_OPERATIONS = {
  'POST jobruns': 'StartJobRun',
  'GET jobruns': 'ListJobRuns',
  'GET run': 'GetJobRun',
  'DELETE run': 'CancelJobRun',
};

/** What a request is, as `StartJobRun app1` or `PUT /bucket/key`; what it needs of IAM; and for a job, its service and input. */
function interpret(request, body) {
  const { url, method, headers } = request;
  const { pathname, searchParams } = new URL(url, 'http://127.0.0.1');
  const [, root, application, collection, id] = pathname.split('/');
  const target = headers['x-amz-target']?.split('.')[1];
  const isCatalog = target && !target.includes('Job');
  if (isCatalog) return { label: target, needs: catalogNeeds(target, JSON.parse(body)) };
  if (!target && root !== 'applications') {
    return { label: `${method} ${decodeURIComponent(url)}`, isS3: true, needs: s3Needs(request, body) };
  }
  const input = body.length > 0 ? JSON.parse(body) : { id, ...Object.fromEntries(searchParams) };
  const operation = target ?? EMR_OPERATIONS[`${method} ${id ? 'run' : collection}`] ?? 'GetApplication';
  const name = input.JobName ?? application;
  return { label: `${operation} ${name}`, name, operation, input, needs: jobNeeds(operation, name, input) };
}

function forwardingTo(port) {
  const send = async ({ method, url: path, headers: { expect: _, ...headers } }, body) => {
    const [upstream] = await once(forward({ host: '127.0.0.1', port, method, path, headers }).end(body), 'response');
    return { status: upstream.statusCode, headers: upstream.headers, content: await buffer(upstream) };
  };
  // S3 tests a condition and writes in one step. moto lets another request in between.
  let last = Promise.resolve();
  return (request, body) => {
    if (!request.headers['if-match'] && !request.headers['if-none-match']) return send(request, body);
    last = last.catch(() => {}).then(() => send(request, body));
    return last;
  };
}

function refusalReply({ status, type, message }, isS3) {
  const content = isS3
    ? `<Error><Code>${type}</Code><Message>${message}</Message></Error>`
    : JSON.stringify({ __type: type, message });
  // The reply to a HEAD has no body, and S3 names the error nowhere else.
  return { status, headers: isS3 ? {} : { 'x-amzn-errortype': type }, content };
}

/** Below `locked/`, the bucket behaves as under Object Lock. */
function checkChecksum({ method, url, headers }, body) {
  if (method !== 'PUT' || !url.startsWith('/bucket/locked/') || headers['x-amz-copy-source']) return;
  if (headers['content-md5'] !== createHash('md5').update(body).digest('base64')) {
    throw new Refusal(400, 'InvalidRequest', 'Content-MD5 is required for Put Object requests with Object Lock');
  }
}

/**
 * AWS on one loopback port, for this process and those that it starts: moto for S3 and the catalog, and stand-ins for EMR
 * Serverless and Glue. The real SDK clients talk to it, and it can spoil any call. `inMemory` gives a quicker S3, and no catalog.
 */
export async function startAws({ inMemory = false } = {}) {
  const moto = inMemory ? undefined : await startMoto('bucket');
  const backend = moto ? forwardingTo(moto.port) : memoryS3();
  const services = new Map();
  const policies = new Map();
  const faults = new Set();
  const calls = [];
  const denials = [];

  function authorize({ needs, isS3 }, keyId) {
    const policy = policies.get(keyId);
    const lacking = policy && needs.find((need) => !isAllowed(policy, need));
    if (!lacking) return;
    denials.push(`${keyId} ${lacking.join(' ')}`);
    throw new Refusal(403, isS3 ? 'AccessDenied' : 'AccessDeniedException', 'Access Denied');
  }

  async function carryOut(call, request, body) {
    const { name, operation, input } = call;
    checkChecksum(request, body);
    if (!operation) return backend(request, body);
    if (!services.has(name)) {
      throw input.JobName ? new Refusal(400, 'EntityNotFoundException') : new Refusal(404, 'ResourceNotFoundException');
    }
    return { status: 200, headers: {}, content: JSON.stringify(services.get(name)[operation](input)) };
  }

  function effectOn(call, keyId) {
    for (const fault of faults) {
      if (!fault.pattern.test(call.label) || (fault.of && !fault.of.test(keyId))) continue;
      Object.assign(fault, { times: fault.times - 1, struck: true });
      if (fault.times <= 0) faults.delete(fault);
      return fault.effect;
    }
    return undefined;
  }

  async function answer(request, response) {
    const body = await buffer(request);
    const call = interpret(request, body);
    const [, keyId, region] = /Credential=([^/]+)\/\d+\/([^/]+)/.exec(request.headers.authorization ?? '') ?? [];
    if (!inMemory) calls.push(region === 'us-east-1' ? call.label : `${call.label} in ${region}`);
    const effect = effectOn(call, keyId);
    // It takes effect afterwards, even if the caller has gone by then.
    await effect?.heldUntil?.();
    let reply: { status: number; headers: object; content?: string | Buffer };
    try {
      if (REFUSALS[effect]) throw REFUSALS[effect];
      authorize(call, keyId);
      reply = await carryOut(call, request, body);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      reply = refusalReply(error, call.isS3);
    }
    // The call has had its effect, and the caller is about to learn of it.
    if (effect === 'lost') return response.destroy();
    if (typeof effect === 'function') await effect();
    response.writeHead(reply.status, reply.headers);
    return effect === 'stalled' && reply.content?.length > 1 && request.method !== 'HEAD'
      ? response.write(reply.content.slice(0, 1))
      : response.end(reply.content);
  }

  const server = createServer((request, response) => answer(request, response).catch(() => response.destroy()));
  server.keepAliveTimeout = 600_000;
  await once(server.listen(0, '127.0.0.1'), 'listening');
  process.env.AWS_ENDPOINT_URL = `http://127.0.0.1:${server.address().port}`;

  return {
    calls,
    /** What was refused for want of a permission. */
    denials,
    /** From now on, whoever signs with this key may do only what the policy allows. */
    grant: (keyId, policy) => policies.set(keyId, policy),
    /**
     * `effect` is the name of a refusal, `lost` for a lost reply, `stalled` for one that breaks off, a function to run before
     * the reply, or `{ heldUntil }` to hold up the request. With `of`, it strikes only callers whose key fits that.
     */
    spoil(pattern, effect, times = 1, of = undefined) {
      const fault = { pattern: new RegExp(pattern), effect, times, of, mend: () => faults.delete(fault) };
      faults.add(fault);
      return fault;
    },
    /** A new application or Glue job, and the runner options that name it. */
    add(kind, options) {
      const name = `s${services.size}x`;
      const service = kind === 'glue' ? new GlueJob(options) : new EmrApplication(options);
      services.set(name, service);
      const own = kind === 'glue' ? { jobName: name } : { applicationId: name, roleArn: JOB_ROLE };
      return { name, service, runner: { kind, pollSeconds: 0.05, ...own } };
    },
    stop() {
      server.close().closeAllConnections();
      moto?.stop();
    },
  };
}
