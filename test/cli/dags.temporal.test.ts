import { readFileSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { cli, startDev, until } from '../support/cli.js';
import { temporaryFolders } from '../support/files.js';

const folderWith = temporaryFolders();
const DATE = '2026-01-31';

it('carries out a trigger, a clear and a backfill by itself when no worker is up', async () => {
  const path = folderWith({
    'rulewright.config.yaml': `
activities: code/activities.ts
workflows: code/workflows.ts
dags:
  - id: own
    params: { n: 1 }
    tasks:
      nap: { kind: workflow, workflow: nap, args: ["{{ params.n }}"] }
      check: { kind: activity, activity: check, after: [nap] }`,
    'code/activities.ts': "export const check = (): never => { throw new Error('The totals differ'); };",
    'code/workflows.ts':
      "import { sleep } from '@temporalio/workflow';\nexport const nap = (n: number) => sleep(1).then(() => n + 1);",
  });
  const failed = await cli(path(), ['trigger', 'own', '--date', DATE, '--param', 'n=4']);
  expect([failed.code, failed.stdout]).toEqual([
    1,
    expect.stringMatching(/check +failed .*The totals differ.*rulewright clear own --date 2026-01-31/s),
  ]);

  writeFileSync(path('code/activities.ts'), 'export const check = () => {};');
  expect(await cli(path(), ['clear', 'own', '--json'])).toMatchObject({
    code: 0,
    json: {
      runs: [{ runId: `own/${DATE}/2`, status: 'success', tasks: [{ result: { output: 5 } }, { state: 'success' }] }],
    },
  });
  const { stdout } = await cli(path(), ['backfill', 'own', '--from', '2026-01-30', '--to', '2026-02-01']);
  expect(stdout).toMatch(/Did not start own for 2026-01-31: it is published already.*own\/2026-02-01\/1 +success/s);
  expect((await cli(path(), ['graph', '--date', DATE])).stdout).toContain(
    't2["check<br>activity<br>success"]:::success',
  );
});

it('pauses, approves and cancels beside rulewright dev, which takes up changed code', async () => {
  const say = (word) =>
    `import { writeFileSync } from 'node:fs';\nexport const say = () => writeFileSync('said', '${word}');`;
  const tasks = { ask: { kind: 'approval' }, say: { kind: 'activity', activity: 'say', after: 'ask' } };
  const path = folderWith({
    'rulewright.config.json': { activities: 'activities.mjs', dags: [{ id: 'gated', schedule: '0 0 29 2 *', tasks }] },
    'activities.mjs': say('old'),
  });
  const command = (...args) => cli(path(), [...args, '--json'], { RULEWRIGHT_USER: 'reviewer' });
  const dev = await startDev(path());
  await command('pause', 'gated');
  expect((await command('dags')).json.dags).toMatchObject([{ deployed: 'current', paused: true, nextRunAt: null }]);
  await command('resume', 'gated');
  expect((await command('dags')).json.dags).toMatchObject([
    { paused: false, nextRunAt: expect.stringContaining('-02-29T00:00') },
  ]);

  writeFileSync(path('activities.mjs'), say('new'));
  await until(() => dev.output.stderr.includes('Restarting the worker'));
  expect((await command('backfill', 'gated', '--from', '2024-02-28', '--to', '2024-03-01')).json).toMatchObject({
    started: ['gated/2024-02-29/1'],
    runs: [],
  });
  await command('trigger', 'gated', '--date', DATE);
  await until(async () => (await command('status', 'gated')).json.runs[0].tasks[0].waitsFor);
  expect(await command('approve', 'gated')).toMatchObject({
    code: 2,
    json: { error: expect.stringContaining('Several approvals are waiting') },
  });
  expect((await command('approve', 'gated', '--date', DATE, '--reason', 'fine')).json.outcome).toBe(
    'approved by reviewer: fine',
  );
  expect([(await command('status', 'gated', '--watch')).code, readFileSync(path('said'), 'utf8')]).toEqual([0, 'new']);

  expect((await command('cancel', 'gated')).json.cancelled).toEqual(['gated/2024-02-29/1']);
  expect(await command('status', 'gated', '--date', '2024-02-29', '--watch')).toMatchObject({
    code: 1,
    json: { runs: [{ status: 'cancelled' }] },
  });
});
