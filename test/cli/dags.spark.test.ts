import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { withConnection } from '../../src/api/temporal/connection.js';
import { packagePath } from '../../src/package.js';
import { signalGroup } from '../../src/spark/setup/processes.js';
import { cli, startDev, until } from '../support/cli.js';
import { readJson, readRows, temporaryFolders } from '../support/files.js';
import { rule } from '../support/rules.js';

const folderWith = temporaryFolders();
const DATE = '2026-01-31';
const CHAINED = `dag({ id: 'tax', trigger: { datasets: ['priced-fares'] }, tasks: {
  add: applyRules({ rules: 'tax.json', input: 'out/priced/us/ds={{ ds }}', output: 'out/taxed' }) } }),`;

it('does the nightly story, across a crash of the worker and the server', async () => {
  const path = folderWith({ 'tax.json': { rules: [rule('Tax', [], { fare: 'fare + 10' })] } });
  cpSync(packagePath('examples/nightly'), path(), {
    recursive: true,
    filter: (from) => !/\/(out|\.rulewright)$/.test(from),
  });
  const command = async (...args) => (await cli(path(), [...args, '--json'])).json;
  const signal = (dataset) => command('signal', dataset, '--date', DATE);
  const tasks = async () =>
    (await command('status', 'nightly-pricing', '--date', DATE)).runs[0]?.tasks.map(({ state }) => state).join(' ');

  expect(await signal('fares')).toMatchObject({
    recorded: true,
    handled: false,
    message: expect.stringContaining('Nothing will run yet'),
  });
  const first = await startDev(path());
  const toTemporal = await fetch(`${first.consoleUrl}/temporal`, { redirect: 'manual' });
  expect(toTemporal.headers.get('location')).toBe(first.temporalUiUrl);
  await withConnection({ connectionOptions: { address: first.temporalAddress } }, ({ client }) =>
    client.schedule
      .getHandle('rulewright-nightly-pricing')
      .backfill({ start: new Date(`${DATE}T00:00Z`), end: new Date(`${DATE}T12:00Z`) }),
  );
  await until(async () => (await tasks())?.startsWith('success waiting pending'));

  first.child.kill('SIGKILL');
  expect(await signal('rates')).toMatchObject({ handled: false });
  const second = await startDev(path());
  second.child.kill('SIGKILL');
  signalGroup(readJson(path('.rulewright/temporal/server.json')).pid, 'SIGKILL');
  const third = await startDev(path());

  const config = readFileSync(path('rulewright.config.ts'), 'utf8');
  writeFileSync(path('rulewright.config.ts'), config.replace("after: ['rates']", "after: ['rate']"));
  await until(() => third.output.stderr.includes('rate: did you mean rates?'));
  writeFileSync(path('rulewright.config.ts'), config.replace('dags: [', `dags: [${CHAINED}`));
  await until(() => /tax +create/.test(third.output.stderr));

  expect((await command('status', 'nightly-pricing', '--date', DATE, '--watch')).runs).toMatchObject([
    { status: 'success', reason: 'schedule' },
  ]);
  const fares = async (folder) => (await readRows(folder)).map(({ fare }) => Number(fare.toFixed(2)));
  expect(await Promise.all(readJson(path('out/shop.json')).folders.map(fares))).toEqual([
    [92, 165.6, 137.91],
    [270, 180.5],
  ]);
  for (const dataset of ['fares', 'rates']) {
    expect(await signal(dataset)).toMatchObject({ duplicate: true, started: [] });
  }

  // If the reload came after the publishing, the backfill runs the date. Otherwise it finds it open or done.
  await command('backfill', 'tax', '--from', DATE, '--to', DATE);
  expect((await command('status', 'tax', '--watch')).runs).toMatchObject([
    { runId: `tax/${DATE}/1`, status: 'success' },
  ]);
  expect(await readRows(path(`out/taxed/ds=${DATE}`))).toMatchObject([
    {
      fare: 280,
      _history: { fired: [1] },
      _history_1: { fired: [1, 2] },
    },
    { fare: 190.5 },
  ]);
  expect((await command('runs')).runs.map(({ status, date }) => [status, date])).toEqual(
    Array(3).fill(['published', DATE]),
  );
});
