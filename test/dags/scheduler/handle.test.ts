import { expect, it } from 'vitest';
import { checkConfig } from '../../../src/dags/config/check.js';
import { DagStore } from '../../../src/dags/scheduler/dag-store.js';
import { handleMessages } from '../../../src/dags/scheduler/handle.js';
import { RulewrightError } from '../../../src/errors.js';
import { Store } from '../../../src/store/store.js';
import { memoryStorage } from '../../support/memory-storage.js';

const NOW = '2026-01-31T12:00:00.000Z';
const tasks = { ask: { kind: 'approval' } };

/** A scheduler whose every call to the store or to Temporal first passes `before`. */
async function scheduler(before, setsFailuresAside = false) {
  const guarded = (target) =>
    Object.fromEntries(
      Object.entries(target).map(([name, call]) => [name, async (...args) => before(name, ...args) ?? call(...args)]),
    );
  const storage = memoryStorage();
  const { config } = checkConfig(
    {
      dags: [
        { id: 'data', trigger: { datasets: ['fares'] }, tasks },
        { id: 'clock', schedule: '@daily', params: { n: 1 }, tasks },
      ],
    },
    '/',
  );
  await new DagStore(new Store('/store', storage)).writeDeployment({
    formatVersion: 1,
    id: 'x',
    taskQueue: 'q',
    searchAttributes: false,
    ...config,
  });
  const turns = new Map();
  const workflows = guarded({
    start: (id) => turns.set(id, turns.get(id) ?? false),
    notify: (id) => turns.has(id) && Boolean(turns.set(id, true)),
    stateOf: (id) => (turns.has(id) ? 'open' : 'unknown'),
  });
  const dags = new DagStore(new Store('/store', guarded(storage)));
  const handle = (...requests) =>
    handleMessages(
      { dags, workflows, warn() {}, setsFailuresAside },
      requests.map((request, at) => ({ ...request, id: `m${at}`, wantsReply: true })),
      NOW,
    );
  return { handle, turns };
}

const BATCH = [
  { type: 'arrival', dataset: 'fares', date: '2026-01-31' },
  { type: 'firing', dagId: 'clock', nominalTime: '2026-01-30T00:00:00Z' },
  { type: 'trigger', dagId: 'clock' },
  { type: 'backfill', dagId: 'clock', from: '2026-01-28', to: '2026-01-31' },
];

it('starts each run once, wherever a batch is cut short before it is handled again', async () => {
  let calls = 0;
  let cutAt = 0;
  const cut = () => (++calls === cutAt ? Promise.reject(new Error('The worker died')) : undefined);
  const whole = await scheduler(cut);
  const expected = await whole.handle(...BATCH);
  expect(Object.fromEntries(whole.turns)).toEqual({
    'data/2026-01-31/1@x': true,
    'clock/2026-01-28/1@x': true,
    'clock/2026-01-29/1@x': false,
    'clock/2026-01-30/1@x': true,
    'clock/2026-01-31/1@x': true,
  });
  for (cutAt = calls; cutAt > 0; cutAt--) {
    const { handle, turns } = await scheduler(cut);
    calls = 0;
    const handled = await handle(...BATCH).catch(() => handle(...BATCH));
    expect([handled, turns], `cut at call ${cutAt}`).toEqual([expected, whole.turns]);
  }
});

it('drops a bad request, but keeps an arrival that the store refused', async () => {
  const { handle } = await scheduler((name) =>
    name === 'create' ? Promise.reject(new RulewrightError('setup', 'Access denied.')) : undefined,
  );
  const { replies, deferred } = await handle(
    { type: 'arrival', dataset: '../fares', date: '2026-01-31' },
    { type: 'trigger', dagId: 'clok' },
    { type: 'trigger', dagId: 'clock', params: { n: 'many' } },
    { type: 'backfill', dagId: 'clock', from: '2026-02-01', to: '2026-01-01' },
    BATCH[0],
  );
  const messages = [
    /"dataset" must be/,
    /Did you mean clock\?/,
    /its default is a number/,
    /must not be before/,
    /keeps trying/,
  ];
  expect(replies.map(([, { error }]) => error.message)).toEqual(
    messages.map((message) => expect.stringMatching(message)),
  );
  expect(deferred).toEqual(['m4']);
});

it('puts off only the message that keeps failing, once the batch has been tried a few times', async () => {
  const { handle, turns } = await scheduler(
    (name, id) => (name === 'start' && id.startsWith('data/') ? Promise.reject(new Error('Too large')) : undefined),
    true,
  );
  const { deferred } = await handle(BATCH[0], BATCH[2]);
  expect([deferred, turns.get('clock/2026-01-31/1@x')]).toEqual([['m0'], true]);
});
