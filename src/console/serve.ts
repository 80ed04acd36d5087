import { once } from 'node:events';
import { createServer } from 'node:http';
import { type AddressInfo, isIP } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import type { StoreOptions } from '../api/runs.js';
import type { Temporal } from '../api/temporal/connection.js';
import { hasCode, RulewrightError } from '../errors.js';
import { WarmSession } from '../spark/session.js';
import type { Progress } from '../spark/setup/environments.js';
import { Gate, webAddress } from './access.js';
import { consoleApp } from './app.js';

export interface ConsoleOptions extends StoreOptions {
  temporal: Temporal;
  progress: Progress;
  /** Default: open to this machine alone. */
  gate?: Gate | undefined;
  /** Default: 8240. Without a gate, any free port will do if that is taken. */
  port?: number | undefined;
  /** Default: that of the embedded server, else none. */
  temporalUi?: string | undefined;
}

const DEFAULT_PORT = 8240;

/** Serves the console for as long as `work` takes. */
export async function withConsole(
  options: ConsoleOptions,
  work: (url: string, session: WarmSession) => Promise<void>,
): Promise<void> {
  const { store, temporal, progress, port, temporalUi = temporal.uiUrl } = options;
  const gate = options.gate ?? (await Gate.from({}));
  const uiUrl = temporalUi === undefined ? null : webAddress('--temporal-ui', temporalUi).href.replace(/\/$/, '');
  const session = new WarmSession(progress);
  const { dataConverter = null } = temporal;
  const app = consoleApp(gate, uiUrl, { store, temporal, progress, session, dataConverter, deployedOnly: true });
  // A worker in this process must keep Node's own Request and Response.
  const server = createServer(getRequestListener(app.fetch, { overrideGlobalObjects: false }));

  const listen = (wanted: number): Promise<unknown> => once(server.listen(wanted, gate.host), 'listening');
  await listen(port ?? DEFAULT_PORT).catch((error) => {
    if (hasCode(error, 'EADDRNOTAVAIL', 'ENOTFOUND', 'EAI_AGAIN')) {
      throw new RulewrightError('usage', `${gate.host} is no address of this machine. Choose another with --host.`);
    }
    if (!hasCode(error, 'EADDRINUSE', 'EACCES')) throw error;
    if (port === undefined && !options.gate) return listen(0);
    throw new RulewrightError(
      'usage',
      `Port ${port ?? DEFAULT_PORT} is taken, or not ours to use. Choose another with --port.`,
    );
  });
  try {
    const host = isIP(gate.host) === 6 ? `[${gate.host}]` : gate.host;
    await work(gate.url?.origin ?? `http://${host}:${(server.address() as AddressInfo).port}`, session);
  } finally {
    server.close().closeAllConnections();
    await session.close();
  }
}
