import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { openSync } from 'node:fs';
import { createServer } from 'node:http';
import { promisify } from 'node:util';
import { Client, Connection } from '@temporalio/client';
import { freePorts } from '../../../src/api/temporal/embedded.js';
import { DagStore } from '../../../src/dags/scheduler/dag-store.js';
import { packagePath } from '../../../src/package.js';
import { ensureTemporal } from '../../../src/spark/setup/tools.js';
import { Store } from '../../../src/store/store.js';
import { BUCKET } from '../aws/gateway.js';
import { until } from '../cli.js';
import { restartable } from '../restartable.js';

/** The key that the workers sign with, so that faults strike them and not the test. */
export const WORKER_KEY = 'dummy-worker-key';

/** Receives hooks, and stands in for the endpoint from which a container gets its role's credentials. */
async function startEndpoint() {
  const state = { hooks: [], hasLapsed: false };
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    if (request.url === '/hook') state.hooks.push(JSON.parse(body));
    else if (state.hasLapsed) return response.writeHead(500).end();
    // The SDK asks again from five minutes before the end.
    const Expiration = new Date(Date.now() + 5 * 60_000 + 5000).toISOString();
    response.end(JSON.stringify({ AccessKeyId: WORKER_KEY, SecretAccessKey: 'dummy', Token: 'dummy', Expiration }));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return { state, url: `http://127.0.0.1:${server.address().port}`, stop: () => server.close().closeAllConnections() };
}

/** A Temporal server, a store in S3, and two `rulewright worker` processes, whose logs go to `folder`. */
export async function startWorld(name, aws, folder) {
  const command = await ensureTemporal(console.error);
  const [port] = await freePorts(1);
  const endpoint = await startEndpoint();
  const address = `127.0.0.1:${port}`;
  const flags = ['--headless', '--ip=127.0.0.1', `--port=${port}`, '--log-level=error'];
  const server = restartable(() => spawn(command, ['server', 'start-dev', ...flags], { stdio: 'ignore' }));
  const connection = await Connection.connect({ address, connectTimeout: '2 minutes' });
  await until(() => connection.workflowService.describeNamespace({ namespace: 'default' }).catch(() => false));

  const dags = new DagStore(new Store(`${BUCKET}/${name}/store`));
  const env = {
    ...process.env,
    TEMPORAL_ADDRESS: address,
    AWS_ACCESS_KEY_ID: undefined,
    AWS_SECRET_ACCESS_KEY: undefined,
    AWS_CONTAINER_CREDENTIALS_FULL_URI: `${endpoint.url}/credentials`,
  };
  const main = packagePath('dist/src/cli/main.js');
  const args = [main, 'worker', '--store', dags.store.root, '--task-queue', name];
  const workers = ['a', 'b'].map((letter) => {
    const stdio = ['ignore', 'ignore', openSync(`${folder}/${name}-${letter}.log`, 'a')];
    return restartable(() => spawn(process.execPath, args, { cwd: folder, env, stdio }));
  });
  // A worker that starts without credentials gives up, as it would under any service manager.
  const supervisor = setInterval(() => {
    for (const worker of workers) if (worker.hasExited()) worker.restart();
  }, 1000);

  return {
    name,
    taskQueue: name,
    aws,
    /** Runs a command against this world, as an operator would. Gives its JSON. */
    async command(...words) {
      const options = { cwd: folder, env: { ...process.env, TEMPORAL_ADDRESS: address } };
      const running = promisify(execFile)(
        process.execPath,
        [main, ...words, '--store', dags.store.root, '--json'],
        options,
      );
      return JSON.parse((await running.catch((error) => error)).stdout);
    },
    client: new Client({ connection }),
    dags,
    store: dags.store.root,
    workers,
    endpoint,
    async stop() {
      clearInterval(supervisor);
      await Promise.all([...workers.map((worker) => worker.stop()), connection.close()]);
      await server.stop();
      endpoint.stop();
    },
  };
}
