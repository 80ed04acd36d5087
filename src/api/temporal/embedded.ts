import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { join } from 'node:path';
import { Connection } from '@temporalio/client';
import { z } from 'zod';
import { RulewrightError } from '../../errors.js';
import type { Progress } from '../../spark/setup/environments.js';
import { commandLineOf, isRunning, lastLines, startDetached, stopGroup } from '../../spark/setup/processes.js';
import { ensureTemporal } from '../../spark/setup/tools.js';
import { waitUntil } from '../../spark/setup/wait-until.js';
import { disk } from '../../store/disk.js';
import { type ContentOf, Format } from '../../store/format.js';
import { withLock } from '../../store/lock.js';

export interface EmbeddedServer {
  address: string;
  uiUrl: string;
  /** The last of its users to release the server stops it. */
  release(): Promise<void>;
}

const serverFormat = new Format({ version: 1 }, { pid: z.int(), port: z.int(), uiPort: z.int() });
type Server = ContentOf<typeof serverFormat>;

const HOST = '127.0.0.1';
const START_TIMEOUT_MS = 60_000;
const ANSWER_WITHIN_MS = 5000;
/** The server waits for pollers that are gone already. Its database is safe against a kill. */
const STOP_GRACE_MS = 200;
/** A port can be taken between finding it free and the server binding it. */
const START_TRIES = 3;

/** Joins the Temporal server whose database is in `folder`, starting it if no other command has. `meanwhile` is called while it starts. */
export async function joinEmbeddedServer(
  folder: string,
  progress: Progress,
  meanwhile?: () => void,
): Promise<EmbeddedServer> {
  const serverFile = join(folder, 'server.json');
  const lease = join(folder, 'users', `${process.pid}-${randomUUID()}`);
  const server = await withLock(serverFile, async () => {
    const known = await serverFormat.read(disk, serverFile);
    const usable = known && (await isReady(known)) ? known : await start(folder, serverFile, progress, meanwhile);
    await disk.write(lease, await commandLineOf(process.pid));
    return usable;
  });
  const release = (): Promise<void> =>
    withLock(serverFile, async () => {
      await disk.remove(lease);
      if (await hasUsers(join(folder, 'users'))) return;
      const current = (await serverFormat.read(disk, serverFile)) ?? server;
      await stopGroup(current.pid, markOf(current), STOP_GRACE_MS);
      await disk.remove(serverFile);
    });
  return { address: `${HOST}:${server.port}`, uiUrl: `http://${HOST}:${server.uiPort}`, release };
}

async function start(folder: string, serverFile: string, progress: Progress, meanwhile?: () => void): Promise<Server> {
  const command = await ensureTemporal(progress);
  const log = join(folder, 'server.log');
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('TEMPORAL_')));
  for (let tries = 0; tries < START_TRIES; tries++) {
    const [port = 0, uiPort = 0] = await freePorts(2);
    const listening = [`--ip=${HOST}`, `--port=${port}`, `--ui-port=${uiPort}`];
    await disk.remove(log);
    // The database is named relative to the folder, since its path becomes part of a URL.
    const args = ['server', 'start-dev', '--db-filename=temporal.db', '--log-level=error', ...listening];
    const server: Server = {
      pid: await startDetached(command, args, { cwd: folder, env, log }),
      port,
      uiPort,
    };
    await disk.write(serverFile, serverFormat.text(server));
    meanwhile?.();
    if (await isReady(server)) return server;
  }
  const output = lastLines(new TextDecoder().decode(await disk.read(log)), 4);
  const advice = `If its database is damaged, delete ${folder}; run records and results are not kept there.`;
  throw new RulewrightError('setup', `The embedded Temporal server did not start:\n${output}\n${advice}`);
}

/** Waits for a server that is starting, and stops one that never answers. */
async function isReady(server: Server): Promise<boolean> {
  const lives = (): Promise<boolean> => isRunning(server.pid, markOf(server));
  const settled = await waitUntil(
    async () => !(await lives()) || ((await accepts(server.port)) && (await answers(server.port))),
    START_TIMEOUT_MS,
  );
  if (!settled) await stopGroup(server.pid, markOf(server), STOP_GRACE_MS);
  return lives();
}

/** Clears the leases of commands that were killed. */
async function hasUsers(folder: string): Promise<boolean> {
  for (const name of await disk.names(folder)) {
    const commandLine = new TextDecoder().decode(await disk.read(join(folder, name)));
    if (await isRunning(Number.parseInt(name, 10), commandLine)) return true;
    await disk.remove(join(folder, name));
  }
  return false;
}

function markOf({ port }: Server): string {
  return `--port=${port}`;
}

async function accepts(port: number): Promise<boolean> {
  const socket = connect(port, HOST);
  const connected = await once(socket, 'connect').then(
    () => true,
    () => false,
  );
  socket.destroy();
  return connected;
}

/** The port is open some time before the server takes calls, and its namespace is made later still. */
async function answers(port: number): Promise<boolean> {
  const connection = Connection.lazy({ address: `${HOST}:${port}`, interceptors: [] });
  const ask = () => connection.workflowService.describeNamespace({ namespace: 'default' });
  try {
    await connection.withDeadline(Date.now() + ANSWER_WITHIN_MS, ask);
    return true;
  } catch {
    return false;
  } finally {
    await connection.close();
  }
}

export async function freePorts(count: number): Promise<number[]> {
  const holders = Array.from({ length: count }, () => createServer().listen(0, HOST));
  await Promise.all(holders.map((holder) => once(holder, 'listening')));
  const ports = holders.map((holder) => (holder.address() as AddressInfo).port);
  await Promise.all(holders.map((holder) => once(holder.close(), 'close')));
  return ports;
}
