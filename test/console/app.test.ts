import { get } from 'node:http';
import { expect, it } from 'vitest';
import { Gate } from '../../src/console/access.js';
import { consoleApp } from '../../src/console/app.js';
import { withConsole } from '../../src/console/serve.js';
import { pushRules } from '../../src/index.js';
import { requestIn, TINY_PROJECT } from '../support/fake-job.js';
import { temporaryFolders } from '../support/files.js';
import { fakeRun } from '../support/runs.js';

const folderWith = temporaryFolders();
const DRAFT = { base: 1, files: [{ name: 'rules.json', text: '{"rules":[]}' }] };

/** These routes read and write the store alone. */
async function served(access, work) {
  const path = folderWith(TINY_PROJECT);
  const options = { store: path('store'), port: 0, temporal: { namespace: 'default' }, progress() {} };
  await pushRules(path('rules.json'), options);
  await withConsole({ ...options, gate: await Gate.from(access) }, (url) => {
    const call = async (route, body, headers = {}) => {
      const response = await fetch(url + route, {
        method: body ? 'POST' : 'GET',
        body: typeof body === 'object' ? JSON.stringify(body) : body,
        headers: { 'content-type': 'application/json', ...headers },
      });
      return { status: response.status, body: await response.json() };
    };
    return work({ url, call, path });
  });
}

it('serves its page at every view’s address, under a policy that allows no other host', () =>
  served({}, async ({ url }) => {
    const response = await fetch(`${url}/rules/pricing.v2/versions?version=1`);
    const [, script] = /src="(.*?)"/.exec(await response.text());
    expect(response.headers.get('content-security-policy')).toMatch(/^default-src 'self';/);
    expect((await fetch(url + script)).headers.get('content-type')).toContain('javascript');
    expect((await fetch(`${url}/assets/..%2f..%2f..%2fpackage.json`)).status).toBe(404);
    const foreign = await new Promise((resolve) => get(url, { headers: { host: 'other.example.test' } }, resolve));
    expect(foreign.resume().statusCode).toBe(403);
  }));

it('records the person whom the proxy names as the author, and answers a second save with a conflict', () =>
  served({ identityHeader: 'X-User', trustedProxy: ['127.0.0.1'] }, async ({ call }) => {
    const save = (user, draft) => call('/api/rules/rules/versions', { draft }, { 'x-user': user });
    expect((await call('/api/rules')).status).toBe(403);
    expect((await save('analyst', DRAFT)).body.version).toMatchObject({ number: 2, author: 'analyst' });
    expect(await save('auditor', { base: 1, files: [{ name: 'rules.json', text: '{"rules": []}' }] })).toMatchObject({
      status: 409,
      body: { errorCode: 'conflict' },
    });
  }));

it('refuses every change when it is read-only', () =>
  served({ readOnly: true }, async ({ call }) => {
    const posts = consoleApp(await Gate.from({}), null, {}).routes.filter(({ method }) => method === 'POST');
    expect(posts.length).toBeGreaterThan(10);
    for (const { path } of posts) {
      expect((await call(path.replace(/:\w+/, 'rules'), {})).body.error, path).toBe('This console is read-only.');
    }
    expect((await call('/api/rules')).body.rulesets).toEqual([{ name: 'rules', latest: 1, labels: [] }]);
  }));

it.each([
  ['/api/rules/..%2Frules.json/versions/1', undefined, 'must name a ruleset'],
  ['/api/rules/rules/versions/9', undefined, 'rules has versions 1 to 1'],
  ['/api/rules/rules/sample?basis=input.csv', undefined, 'is neither a run nor a deployed task'],
  ['/api/rules/rules/sample?basis=test:../input.csv', undefined, 'has no test'],
  ['/api/rules/rules/impact', { draft: DRAFT, basis: 'input.csv' }, 'is neither a run nor a deployed task'],
  ['/api/rules/rules/impact', { draft: DRAFT, basis: '', input: 'input.csv' }, 'input'],
  ['/api/rules/rules/versions', { draft: DRAFT, author: 'someone else' }, 'author'],
  ['/api/rules/rules/check', '{', 'not JSON'],
  ['/api/rules', { dagId: 'none', task: 'rules.json' }, 'No deployed task'],
  ['/api/runs/..%2F..%2Fx', undefined, 'is not a run id'],
  ['/api/dags/..%2Fx/trigger', { date: '2026-01-31' }, 'There is no deployed DAG'],
  ['/api/dags/x/trigger', { date: '31.1.2026' }, 'date'],
])('refuses %s with %j', (route, body, message) =>
  served({}, async ({ call }) => {
    expect(await call(route, body)).toMatchObject({ status: 400, body: { error: expect.stringContaining(message) } });
  }),
);

it('gives the firings of the earlier nights, by the rule’s name', () =>
  served({}, async ({ call, path }) => {
    const runs = [];
    for (const date of ['2026-01-29', '2026-01-30', '2026-01-31']) {
      runs.push(await fakeRun(path('store'), requestIn(path, { date })));
    }
    const [a, b] = runs[0].findings.firings;
    expect((await call(`/api/runs/${runs[1].runId}/trend?rule=B&rule=Gone&rule=A`)).body).toMatchObject([
      { date: '2026-01-29', runId: runs[0].runId, rows: 3, fired: [b, null, a] },
      { date: '2026-01-30', runId: runs[1].runId },
    ]);
  }));
