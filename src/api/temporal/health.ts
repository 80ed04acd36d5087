import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Worker } from '@temporalio/worker';
import { messageOf, RulewrightError } from '../../errors.js';
import { withoutSecrets } from '../../store/aws/clients.js';
import { withFence } from '../../store/fence.js';
import type { Store } from '../../store/store.js';
import type { Temporal } from './connection.js';

/** What a process is serving with. Undefined while it starts. */
export type Serving = { temporal: Temporal; store: Store; workers: readonly Worker[] } | undefined;

interface Report {
  ok: boolean;
  /** `ok`, or what is wrong. */
  checks: Record<string, string>;
}

const ANSWER_WITHIN_MS = 3000;

/** Serves `/healthz` and `/readyz` at `host:port` for as long as `work` takes. */
export async function withHealthRoutes<Result>(
  address: string,
  serving: () => Serving,
  work: (url: string) => Promise<Result>,
): Promise<Result> {
  const [, host, port] = /^(.+):(\d{1,5})$/.exec(address) ?? [];
  if (host === undefined || Number(port) > 65_535) {
    throw new RulewrightError('usage', `${address} is not an address to listen on. Write it like 0.0.0.0:8241.`);
  }
  const server = createServer(async (request, response) => {
    const route = request.url?.split('?')[0];
    if (route !== '/healthz' && route !== '/readyz') {
      response.writeHead(404).end();
      return;
    }
    const report = route === '/healthz' ? health(serving()) : await readiness(serving());
    response.writeHead(report.ok ? 200 : 503, { 'content-type': 'application/json' }).end(JSON.stringify(report));
  });
  await once(server.listen(Number(port), host.replace(/^\[|\]$/g, '')), 'listening').catch((error) => {
    throw new RulewrightError('setup', `Cannot listen on ${address}: ${messageOf(error)}. Choose another address.`);
  });
  try {
    return await work(`http://${host}:${(server.address() as AddressInfo).port}`);
  } finally {
    server.close().closeAllConnections();
  }
}

/** A restart mends neither Temporal nor the store, so their outages do not count here. */
function health(serving: Serving): Report {
  const hasFailed = serving?.workers.some((worker) => worker.getState() === 'FAILED');
  return reportOf({ worker: hasFailed ? 'failed' : 'ok' });
}

async function readiness(serving: Serving): Promise<Report> {
  if (!serving) return reportOf({ worker: 'starting' });
  const { temporal, store, workers } = serving;
  const { client, namespace } = temporal;
  const signal = AbortSignal.timeout(ANSWER_WITHIN_MS);
  const outcomeOf = (call: Promise<unknown>): Promise<string> =>
    call.then(
      () => 'ok',
      (error) => withoutSecrets(messageOf(error)),
    );
  const describe = () => client.workflowService.describeNamespace({ namespace });
  const look = () => store.storage.read(store.uri('dags/deployment.json'));
  const [ofTemporal, ofStore] = await Promise.all([
    outcomeOf(client.withDeadline(Date.now() + ANSWER_WITHIN_MS, describe)),
    outcomeOf(withFence({ signal, confirm: async () => {} }, look)),
  ]);
  const idle = workers.map((worker) => worker.getState()).find((state) => state !== 'RUNNING');
  return reportOf({ worker: idle?.toLowerCase() ?? 'ok', temporal: ofTemporal, store: ofStore });
}

function reportOf(checks: Report['checks']): Report {
  return { ok: Object.values(checks).every((outcome) => outcome === 'ok'), checks };
}
