import { describe, expect, it } from 'vitest';
import { checkConfig } from '../../../src/dags/config/check.js';
import { DagStore } from '../../../src/dags/scheduler/dag-store.js';
import { handleMessages } from '../../../src/dags/scheduler/handle.js';
import { RulewrightError } from '../../../src/errors.js';
import { Store } from '../../../src/store/store.js';
import { memoryStorage } from '../../support/memory-storage.js';

const NOW = '2026-01-31T12:00:00.000Z';
const tasks = { ask: { kind: 'approval' } };

/** A scheduler whose every call to the store or to Temporal first passes `before`. */
async function scheduler(before, setsFailuresAside = false, otherDags = []) {
  const guarded = (target) =>
    Object.fromEntries(
      Object.entries(target).map(([name, call]) => [name, async (...args) => before(name, ...args) ?? call(...args)]),
    );
  const storage = memoryStorage();
  const { config } = checkConfig(
    {
      dags: [
        { id: 'data', trigger: { datasets: ['fares'] }, rerunOnNewVersion: true, tasks },
        { id: 'clock', schedule: '@daily', params: { n: 1 }, tasks },
        ...otherDags,
      ],
      pools: { emr: 2 },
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
  const closed = new Set();
  const withOpenChildren = new Set();
  const granted = new Set();
  const workflows = guarded({
    grant: (id, { claim }) => !closed.has(id) && Boolean(granted.add(claim)),
    start: (id) => turns.set(id, turns.get(id) ?? false),
    notify: (id) => turns.has(id) && !closed.has(id) && Boolean(turns.set(id, true)),
    stateOf: (id) => (closed.has(id) && 'closed') || (turns.has(id) ? 'open' : 'unknown'),
    hasOpenChildren: (id) => withOpenChildren.has(id),
  });
  const dags = new DagStore(new Store('/store', guarded(storage)));
  const handle = (...requests) =>
    handleMessages(
      { dags, workflows, warn() {}, setsFailuresAside },
      requests.map((request, at) => ({ id: `m${at}`, ...request, wantsReply: true })),
      NOW,
    );
  return { handle, turns, dags, closed, withOpenChildren, granted };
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

describe('a version that arrives while a run is open, whose workflow then closes without a word', () => {
  const first = { dagId: 'data', date: '2026-01-31', number: 1 };
  const review = { type: 'review', dagId: 'data', id: 'review' };

  async function closedUnnoticed(before = () => {}) {
    const world = await scheduler(before);
    await world.handle({ ...BATCH[0], version: 'a', id: 'a' });
    await world.handle({ ...BATCH[0], version: 'b', id: 'b' });
    world.closed.add('data/2026-01-31/1@x');
    const latest = async () => {
      const { start, state } = await world.dags.latest('data', first.date);
      const hasTurn = world.turns.get(start.workflowId);
      return { number: start.number, reason: start.reason, revision: state.revisions[0].revision, hasTurn };
    };
    return { ...world, latest };
  }
  const SECOND = { number: 2, reason: 'new-version', revision: 2, hasTurn: true };

  it.for([
    { type: 'terminated', ...first },
    review,
    { type: 'trigger', dagId: 'data', date: first.date },
    { type: 'clear', dagId: 'data', date: first.date, tasks: [] },
    { type: 'backfill', dagId: 'data', from: first.date, to: first.date },
  ])('gets one run when $type finds that out', async (request) => {
    const { handle, latest } = await closedUnnoticed();
    await handle(request);
    expect(await latest()).toEqual(SECOND);
    await handle(review, { type: 'terminated', ...first });
    expect(await latest()).toEqual(SECOND);
  });

  it('gets its run once the jobs of the first have stopped', async () => {
    const { handle, latest, turns, withOpenChildren } = await closedUnnoticed();
    withOpenChildren.add('data/2026-01-31/1@x');
    await handle(review);
    expect(turns.get('data/2026-01-31/2@x')).toBeFalsy();
    withOpenChildren.clear();
    await handle(review);
    expect(await latest()).toEqual(SECOND);
  });

  it.for([
    ['success', SECOND],
    ['cancelled', { number: 1, reason: 'data', revision: 1, hasTurn: true }],
  ])('is treated as ever if the run had written its ending, as %s', async ([status, expected]) => {
    const { handle, latest, dags } = await closedUnnoticed();
    await dags.end(first, { status, error: null, endedAt: NOW, hooks: [] });
    await handle(review);
    expect(await latest()).toEqual(expected);
  });

  it('gets one run wherever the review is cut short', async () => {
    let callsLeft = -1;
    const cut = () => (callsLeft-- === 0 ? Promise.reject(new Error('The worker died')) : undefined);
    for (let cutAt = 0, wasCut = true; wasCut; cutAt++) {
      const { handle, latest } = await closedUnnoticed(cut);
      callsLeft = cutAt;
      await handle(review).catch(() => handle(review));
      wasCut = callsLeft < 0;
      callsLeft = -1;
      expect(await latest(), `cut at call ${cutAt}`).toEqual(SECOND);
    }
  });
});

describe('what may start a run', () => {
  const arrival = (dataset, date = '2026-01-31') => ({ type: 'arrival', dataset, date, id: `${dataset} ${date}` });
  const repliesOf = ({ replies }) => replies.map(([, reply]) => reply);

  it.each([
    [false, []],
    [true, ['either/2026-01-31/2']],
  ])('is the first of either-or datasets; the second is a new version (%s)', async (rerunOnNewVersion, again) => {
    const trigger = { datasets: ['rates'], anyOf: ['ftp', 'api'] };
    const { handle, dags } = await scheduler(() => {}, false, [{ id: 'either', trigger, rerunOnNewVersion, tasks }]);
    const startedBy = async (request) => repliesOf(await handle(request))[0].started;
    expect(await startedBy(arrival('api'))).toEqual([]);
    expect(await startedBy(arrival('rates'))).toEqual(['either/2026-01-31/1']);
    const run = { dagId: 'either', date: '2026-01-31', number: 1 };
    await dags.end(run, { status: 'success', error: null, endedAt: NOW, hooks: [] });
    await handle({ type: 'ended', ...run });
    expect(await startedBy(arrival('ftp'))).toEqual(again);
    expect(repliesOf(await handle(arrival('rates', '2026-02-01')))[0].skipped).toMatchObject([
      { reason: 'it still waits for ftp or api' },
    ]);
  });

  it('lies between the start and end dates, whoever asks', async () => {
    const dates = { startDate: '2026-01-10', endDate: '2026-01-11', tasks };
    const { handle, dags } = await scheduler(() => {}, false, [
      { id: 'timed', schedule: '0 23 * * *', timezone: 'America/New_York', ...dates },
      { id: 'fed', trigger: { datasets: ['feed'] }, ...dates },
      { id: 'asked', ...dates },
    ]);
    const days = ['09', '10', '11', '12'];
    const [trigger, backfill] = repliesOf(
      await handle(
        { type: 'trigger', dagId: 'asked', date: '2026-01-12' },
        { type: 'backfill', dagId: 'asked', from: '2026-01-09', to: '2026-01-12' },
        ...days.map((day) => arrival('feed', `2026-01-${day}`)),
        ...days.map((day) => ({
          type: 'firing',
          dagId: 'timed',
          nominalTime: new Date(`2026-01-${day}T23:00-05:00`).toISOString(),
        })),
      ),
    );
    expect(trigger.error.message).toContain('it is after the end date, 2026-01-11');
    expect(backfill.skipped[0].reason).toBe('it is before the start date, 2026-01-10');
    for (const id of ['timed', 'fed', 'asked']) expect(await dags.dates(id), id).toEqual(['2026-01-10', '2026-01-11']);
  });

  it('is no dataset that is misspelt, and the sender is told each time', async () => {
    const { handle } = await scheduler(() => {});
    const replies = repliesOf(await handle(arrival('fairs'), { ...arrival('fairs'), id: 'again' }, arrival('fares')));
    const warning = expect.stringMatching(/dataset fairs .*did you mean fares/);
    expect(replies.map((reply) => reply.warning)).toEqual([warning, warning, undefined]);
  });
});

describe('pools', () => {
  const claim = (name) => ({ type: 'claim', pool: 'emr', claim: name, dagId: 'clock', workflowId: `of ${name}` });
  const release = (name) => ({ type: 'release', pool: 'emr', claim: name });
  const review = { type: 'review', dagId: 'clock' };

  it('gives slots in the order of asking, wherever a batch is cut short', async () => {
    let calls = 0;
    let cutAt = 0;
    const cut = () => (++calls === cutAt ? Promise.reject(new Error('The worker died')) : undefined);
    const play = async () => {
      const { handle, granted } = await scheduler(cut);
      const seen = [];
      calls = 0;
      for (const batch of [['a', 'b', 'c', 'd', 'e'].map(claim), [release('c'), release('a')], [release('a')]]) {
        await handle(...batch).catch(() => handle(...batch));
        seen.push([...granted].join(''));
      }
      return seen;
    };
    expect(await play()).toEqual(['ab', 'abd', 'abd']);
    for (cutAt = calls; cutAt > 0; cutAt--) expect(await play(), `cut at call ${cutAt}`).toEqual(['ab', 'abd', 'abd']);
  });

  it('takes a slot back from a terminated workflow once its jobs have stopped, and passes over one that waited', async () => {
    const { handle, granted, closed, withOpenChildren } = await scheduler(() => {});
    expect((await handle(...['a', 'b', 'c', 'd'].map(claim))).reviews).toEqual([['clock', 60_000]]);
    closed.add('of a').add('of c');
    withOpenChildren.add('of a');
    expect((await handle(review)).reviews.at(-1)).toEqual(['clock', 60_000]);
    expect([...granted]).toEqual(['a', 'b']);
    withOpenChildren.clear();
    expect((await handle(review)).reviews).toEqual([['clock', null]]);
    expect([...granted]).toEqual(['a', 'b', 'd']);
  });
});
