import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { startMoto } from './moto.js';
import { EmrApplication, GlueJob, Refusal } from './services.js';

export const BUCKET = 's3://bucket';

const REFUSALS = {
  throttled: new Refusal(429, 'ThrottlingException'),
  broken: new Refusal(500, 'InternalServerException'),
  denied: new Refusal(403, 'AccessDeniedException'),
  expired: new Refusal(403, 'ExpiredTokenException'),
  conflict: new Refusal(409, 'ConditionalRequestConflict'),
};
const EMR_OPERATIONS = {
  'POST jobruns': 'StartJobRun',
  'GET jobruns': 'ListJobRuns',
  'GET run': 'GetJobRun',
  'DELETE run': 'CancelJobRun',
};

/** What a request is, as `StartJobRun app1` or `PUT /bucket/key`, and for a service which one it is and its input. */
function interpret({ url, method, headers }, body) {
  const { pathname, searchParams } = new URL(url, 'http://127.0.0.1');
  const [, root, name, collection, id] = pathname.split('/');
  const target = headers['x-amz-target']?.split('.')[1];
  const isCatalog = target && !target.includes('Job');
  if (isCatalog) return { label: target };
  if (!target && root !== 'applications') return { label: `${method} ${decodeURIComponent(url)}` };
  const input = body.length > 0 ? JSON.parse(body) : { id, ...Object.fromEntries(searchParams) };
  const operation = target ?? EMR_OPERATIONS[`${method} ${id ? 'run' : collection}`] ?? 'GetApplication';
  return { label: `${operation} ${input.JobName ?? name}`, name: input.JobName ?? name, operation, input };
}

/**
 * AWS on one loopback port, for this process and those that it starts: moto for S3 and the catalog, and stand-ins for EMR Serverless
 * and Glue. The real SDK clients talk to it, and it can spoil any call.
 */
export async function startAws() {
  const moto = await startMoto('bucket');
  const services = new Map();
  const faults = [];
  const calls = [];

  async function answer(request, response) {
    const body = await buffer(request);
    const { label, name, operation, input } = interpret(request, body);
    calls.push(label);
    const fault = faults.find(({ pattern, times }) => times > 0 && pattern.test(label));
    if (fault) Object.assign(fault, { times: fault.times - 1, struck: true });
    const reply = (status, headers, content) => {
      // The call has had its effect, and the caller is about to learn of it.
      if (fault?.effect === 'lost') return response.destroy();
      return Promise.resolve(typeof fault?.effect === 'function' && fault.effect()).then(() =>
        response.writeHead(status, headers).end(content),
      );
    };
    try {
      if (REFUSALS[fault?.effect]) throw REFUSALS[fault.effect];
      if (operation && !services.has(name))
        throw new Refusal(
          input.JobName ? 400 : 404,
          input.JobName ? 'EntityNotFoundException' : 'ResourceNotFoundException',
        );
      if (operation) return reply(200, {}, JSON.stringify(services.get(name)[operation](input)));
      const { method, url: path } = request;
      const { expect: _, ...headers } = request.headers;
      const [upstream] = await once(
        forward({ host: '127.0.0.1', port: moto.port, method, path, headers }).end(body),
        'response',
      );
      return reply(upstream.statusCode, upstream.headers, await buffer(upstream));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const { status, type, message } = error;
      const content = operation
        ? JSON.stringify({ __type: type, message })
        : `<Error><Code>${type}</Code><Message>${message}</Message></Error>`;
      return reply(status, { 'x-amzn-errortype': type }, content);
    }
  }

  const server = createServer((request, response) => answer(request, response).catch(() => response.destroy())).listen(
    0,
    '127.0.0.1',
  );
  await once(server, 'listening');
  process.env.AWS_ENDPOINT_URL = `http://127.0.0.1:${server.address().port}`;

  return {
    calls,
    /** `effect` is the name of a refusal, `lost` for a lost reply, or a function to run before the reply. */
    spoil: (pattern, effect, times = 1) => faults[faults.push({ pattern: new RegExp(pattern), effect, times }) - 1],
    /** A new application or Glue job, and the runner options that name it. */
    add(kind, options) {
      const name = `s${services.size}x`;
      const service = kind === 'glue' ? new GlueJob(options) : new EmrApplication(options);
      services.set(name, service);
      const own =
        kind === 'glue' ? { jobName: name } : { applicationId: name, roleArn: 'arn:aws:iam::123456789012:role/job' };
      return { name, service, runner: { kind, pollSeconds: 0.05, ...own } };
    },
    stop() {
      server.close().closeAllConnections();
      moto.stop();
    },
  };
}
