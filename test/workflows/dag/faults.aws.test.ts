import { setTimeout as sleep } from 'node:timers/promises';
import pMap from 'p-map';
import { afterAll, it, vi } from 'vitest';
import { deployProject } from '../../../src/api/deploy.js';
import { ask, replyTo } from '../../../src/api/temporal/dag-client.js';
import { checkConfig } from '../../../src/dags/config/check.js';
import { startAws } from '../../support/aws/gateway.js';
import { temporaryFolders } from '../../support/files.js';
import { seed } from '../../support/random.js';
import {
  damagedRuns,
  openRuleRuns,
  overlaps,
  requestsToRetry,
  unsettled,
  unverifiedResults,
} from '../../support/system/checks.js';
import { Player } from '../../support/system/player.js';
import { scheduleOf } from '../../support/system/schedule.js';
import { startWorld } from '../../support/system/world.js';

const { RULEWRIGHT_SCHEDULES = 12, RULEWRIGHT_FIRST_SCHEDULE = 0, RULEWRIGHT_FAULT_LOGS } = process.env;
const FIRST = Number(RULEWRIGHT_FIRST_SCHEDULE);
const COUNT = Number(RULEWRIGHT_SCHEDULES);
/** So many schedules share a server, a store, a scheduler and two workers. The scheduler sits out each one's stalls in turn. */
const IN_A_WORLD = 25;
/** A world spends most of its time waiting for something to time out. */
const WORLDS_AT_ONCE = 5;
const BETWEEN_STARTS_MS = 1500;
/** If nothing at all changes for this long, what is left will never settle. */
const STILL_MS = 150_000;

const aws = await startAws({ inMemory: true });
afterAll(aws.stop);
const logs = RULEWRIGHT_FAULT_LOGS ?? temporaryFolders()()();

const worlds = Array.from({ length: Math.ceil(COUNT / IN_A_WORLD) }, (_, at) => [
  FIRST + at * IN_A_WORLD,
  FIRST + Math.min(COUNT, (at + 1) * IN_A_WORLD) - 1,
]);

async function complaintsOf(players, check) {
  const ofOne = async (player) =>
    (await check(player)).map((complaint) => `${complaint}\n  ${JSON.stringify(player.schedule)}`);
  return (await pMap(players, ofOne, { concurrency: 4 })).flat();
}

/** Gives what is left undone once the scheduler has caught up, and nothing has been left undone twice in a row. */
async function settle(world, players) {
  const { client, taskQueue } = world;
  let last = '';
  let changedAt = Date.now();
  for (;;) {
    for (const player of players) await Promise.all(player.underWay);
    const id = await ask(client, taskQueue, { type: 'review', dagId: 'none' });
    const hasCaughtUp = await replyTo(client, taskQueue, id, AbortSignal.timeout(20_000));
    const ofWorld = hasCaughtUp ? await openRuleRuns(world) : ['the scheduler has not caught up'];
    const left =
      ofWorld.length > 0 && Date.now() - changedAt < STILL_MS
        ? ofWorld
        : [...ofWorld, ...(await requestsToRetry(world)), ...(await complaintsOf(players, unsettled))];
    const jobs = players.reduce((total, player) => total + player.jobs.jobs.length, 0);
    // While faults still strike, the scheduler is getting on with its messages, though no run may show it yet.
    const faultsMet = players.reduce((total, player) => total + player.faultsMet(), 0);
    const now = JSON.stringify([ofWorld, ofWorld.length > 0 || left, jobs, faultsMet]);
    if (now === last && (left.length === 0 || Date.now() - changedAt > STILL_MS + 30_000)) return left;
    if (now !== last) {
      last = now;
      changedAt = Date.now();
    }
    await sleep(5000);
  }
}

async function playWorld(world, first, last, expect) {
  const players = Array.from({ length: last - first + 1 }, (_, at) => new Player(world, scheduleOf(first + at)));
  const dags = await pMap(players, (player) => player.prepare(), { concurrency: 4 });
  const runners = Object.fromEntries(players.map(({ id, runner }) => [id, runner]));
  const { config, findings } = checkConfig({ taskQueue: world.taskQueue, runners, dags }, '/');
  expect(findings).toEqual([]);
  await deployProject({ client: world.client, namespace: 'default' }, world.dags, config, {});

  await Promise.all(players.map((player, at) => sleep(at * BETWEEN_STARTS_MS).then(() => player.play())));
  const left = await settle(world, players);
  const met = players.flatMap((player) => player.disarm());
  expect.soft(left, 'every run ends or says what it waits for, no arrival is lost, and no job is orphaned').toEqual([]);
  expect.soft(await complaintsOf(players, overlaps), 'no date has two live runs').toEqual([]);
  expect.soft(await damagedRuns(world), 'every run audits as intact').toEqual([]);
  expect.soft(await world.command('prune', '--older-than', '0d', '--apply')).toMatchObject({ applied: true });
  expect.soft(await complaintsOf(players, unverifiedResults), 'nothing unverified is visible').toEqual([]);
  expect.soft(await damagedRuns(world), 'every run that pruning kept audits as intact').toEqual([]);

  const planned = players.flatMap(({ schedule }) => schedule.faults);
  expect(met.length, 'most of the faults were met').toBeGreaterThan(planned.length / 2);
  const jobs = players.flatMap((player) => player.jobs.jobs);
  console.error(
    `Schedules ${first} to ${last}: ${met.length} of ${planned.length} faults met, over ${jobs.length} jobs`,
  );
}

vi.setConfig({ maxConcurrency: WORLDS_AT_ONCE, testTimeout: 30 * 60_000 });

it.concurrent.for(worlds)(
  `schedules %i to %i of the whole system (seed ${seed})`,
  async ([first, last], { expect }) => {
    const world = await startWorld(`world${first}`, aws, logs);
    try {
      await playWorld(world, first, last, expect);
    } finally {
      await world.stop();
    }
  },
);
