import { chmodSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { Client, Connection } from '@temporalio/client';
import { expect, inject, it, onTestFinished } from 'vitest';
import { deployDags, readDagRun, triggerDag } from '../../../src/index.js';
import { commandLineOf } from '../../../src/spark/setup/processes.js';
import { startWorker, until } from '../../support/cli.js';
import { temporaryFolders } from '../../support/files.js';

const folderWith = temporaryFolders();

/** Stands for spark-submit. It notes where it runs, and waits for a file. */
const SUBMIT = `#!/bin/sh
echo "$RULEWRIGHT_MACHINE $$" >> started
while [ -e started ] && [ ! -e finish ]; do sleep 0.1; done
`;

it('watches a job from its own machine alone, and stops it there once that machine is back', async () => {
  const { address } = inject('temporal');
  const taskQueue = 'two-machines';
  const path = folderWith({ submit: SUBMIT, 'rulewright.config.json': { taskQueue, dags: [] } });
  chmodSync(path('submit'), 0o755);
  const store = path('.rulewright');
  const connection = await Connection.connect({ address });
  onTestFinished(() => connection.close());
  const client = new Client({ connection });
  const runner = { kind: 'spark-submit', master: 'local', command: path('submit'), lostAfterSeconds: 10 };
  const tasks = { job: { kind: 'spark', sql: 'SELECT 1', runner, retries: 1, retryDelay: '1s' } };
  await deployDags(client, { taskQueue, dags: [{ id: 'moved', tasks }] }, { store, folder: path() });
  const startOn = (machine) => startWorker(path(), { TEMPORAL_ADDRESS: address, RULEWRIGHT_MACHINE: machine });
  const jobs = () =>
    (existsSync(path('started')) ? readFileSync(path('started'), 'utf8').trim().split('\n') : []).map((line) =>
      line.split(' '),
    );

  const first = await startOn('first');
  const { runId } = await triggerDag(client, { dagId: 'moved' }, { taskQueue });
  const task = async () => (await readDagRun(runId, { store })).tasks[0];
  await until(() => jobs().length === 1);
  await startOn('second');
  first.child.kill();

  await until(() => jobs().length === 2);
  const [[, lostPid], [machine]] = jobs();
  expect([machine, await commandLineOf(Number(lostPid))]).toEqual(['second', expect.stringContaining('submit')]);
  const firstTry = client.workflow.getHandle(`${(await readDagRun(runId, { store })).workflowId}/job/1`);
  await expect(firstTry.result()).rejects.toMatchObject({
    cause: { type: 'infrastructure', message: expect.stringContaining('was on first, which has had no worker') },
  });

  await startOn('first');
  await until(async () => (await commandLineOf(Number(lostPid))) === '');
  writeFileSync(path('finish'), '');
  await until(async () => (await task()).endedAt);
  expect([await task(), jobs().length]).toMatchObject([{ state: 'success', tries: 2 }, 2]);
});
