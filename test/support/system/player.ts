import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { ask } from '../../../src/api/temporal/dag-client.js';
import { schedulerId } from '../../../src/dags/messages.js';
import { promoteRules, signalDataset } from '../../../src/index.js';
import { Library } from '../../../src/rulesets/versions/library.js';
import { anywhere } from '../../../src/store/anywhere.js';
import { BUCKET } from '../aws/gateway.js';
import { fakeWork } from '../aws/project.js';
import { TINY_PROJECT } from '../fake-job.js';
import { resetTo } from '../reset.js';
import { DATES, PLACES } from './schedule.js';
import { WORKER_KEY } from './world.js';

/** Longer than the 15 seconds after which Temporal gives up an attempt that does not heartbeat. */
const SILENCE_MS = 20_000;
const OF_WORKERS = new RegExp(WORKER_KEY);

export const runOf = (job) => /\d{8}-\d{6}-\d{3}-\w{6}/.exec(job.args.join(' '))[0];

/** Plays one schedule in a world that it shares with others, and keeps what the checks need to know of it. */
export class Player {
  readonly accepted = [];
  readonly underWay = [];
  #armed = [];

  constructor(
    readonly world,
    readonly schedule,
  ) {
    const fates = [...schedule.jobs];
    const work = async (job) => {
      job.fate = fates.shift() ?? 'sound';
      job.rivals = this.jobs.live.filter((other) => other !== job);
      if (job.fate === 'dies') throw new Error('The machine was taken away');
      await fakeWork(job, { ms: 1500, change: ({ counted }) => job.fate === 'short' && counted.input++ });
    };
    const { forgetsTokens, kind, number } = schedule;
    const { name, service, runner } = world.aws.add(kind, { forgetsTokens, maxConcurrentRuns: 9, work });
    Object.assign(this, { id: `d${number}x`, service: name, jobs: service, runner: { ...runner, pollSeconds: 1 } });
    this.output = `${BUCKET}/${world.name}/${this.id}/out`;
  }

  /** Stores its input and two versions of its rules, and gives its DAG. */
  async prepare() {
    const { id, world, output } = this;
    const { waits, retries, copy } = this.schedule;
    const input = `${BUCKET}/${world.name}/${id}/input.csv`;
    await anywhere.write(input, TINY_PROJECT['input.csv']);
    for (const description of ['first', 'second']) {
      const bytes = Buffer.from(JSON.stringify({ ...TINY_PROJECT['rules.json'], description }));
      await new Library(world.dags.store, id).add([{ role: 'rules', name: 'rules.json', bytes }], {
        author: 'test',
        message: '',
      });
    }
    await promoteRules(`${id}@1`, { store: world.store });
    const price = {
      kind: 'apply-rules',
      rules: `${id}@production`,
      input,
      output,
      copy,
      runner: id,
      retries,
      retryDelay: '1s',
    };
    const shape = waits
      ? { tasks: { data: { kind: 'wait-for-data', dataset: id }, price: { ...price, after: 'data' } } }
      : { trigger: { datasets: [id] }, tasks: { price } };
    return { id, rerunOnNewVersion: true, onFailure: { kind: 'webhook', url: `${world.endpoint.url}/hook` }, ...shape };
  }

  async play() {
    this.#armed = this.schedule.faults.map((fault) => {
      const effect = this.#effectOf(fault);
      const times = typeof effect === 'string' && effect !== 'stalled' ? fault.times : 1;
      return { ...fault, spoiled: this.world.aws.spoil(PLACES[fault.at](this), effect, times, OF_WORKERS) };
    });
    for (const request of this.schedule.requests) {
      await sleep(request.afterMs);
      await this.#send(request);
    }
  }

  /** How many of its faults have struck so far. */
  faultsMet() {
    return this.#armed.filter(({ spoiled }) => spoiled.struck).length;
  }

  /** Takes back the faults that were never reached, and gives the effects of the others. */
  disarm() {
    for (const { spoiled } of this.#armed) spoiled.mend();
    return this.#armed.filter(({ spoiled }) => spoiled.struck).map(({ effect }) => effect);
  }

  async #send({ type, date, version }) {
    const { id: dagId } = this;
    const { client, taskQueue, store } = this.world;
    if (type === 'promote') return promoteRules(`${dagId}@2`, { store });
    if (type === 'trigger') return ask(client, taskQueue, { type, dagId, date });
    if (type === 'backfill') return ask(client, taskQueue, { type, dagId, from: DATES[0], to: DATES[1], parallel: 2 });
    if (type === 'clear') return ask(client, taskQueue, { type, dagId, date, tasks: ['price'] });
    await signalDataset(client, { dataset: dagId, date, version }, { taskQueue });
    return this.accepted.push({ date, version });
  }

  #effectOf({ effect, point }) {
    const { workers, endpoint, taskQueue, command } = this.world;
    const scheduler = () => schedulerId(taskQueue);
    const mishaps = {
      'terminate run': async () => this.#terminate(await this.#ruleWorkflow()),
      'terminate DAG': async () => this.#terminate(await this.#dagWorkflow()),
      'terminate scheduler': () => this.#terminate(scheduler()),
      'reset run': async () => this.#reset(await this.#ruleWorkflow(), point),
      'reset DAG': async () => this.#reset(await this.#dagWorkflow(), point),
      'reset scheduler': () => this.#reset(scheduler(), point),
      cancel: () =>
        command('cancel', this.id, '--all').then(({ error = 'no open run' }) => expect(error).toMatch('no open run')),
      clear: () => this.#send({ type: 'clear', date: DATES[0] }),
      'kill worker': () => workers[point % 2].restart(),
      // Both, so that the one that made this call is among them. The other thaws in time to take over from it.
      'freeze workers': () =>
        Promise.all(workers.map((worker, at) => worker.freeze(at === point % 2 ? SILENCE_MS : 1000))),
      prune: () => command('prune', '--older-than', '1m', '--apply').then(({ error }) => expect(error).toBeUndefined()),
      async lapse() {
        endpoint.state.hasLapsed = true;
        await sleep(10_000);
        endpoint.state.hasLapsed = false;
      },
    };
    if (effect === 'slow') return { heldUntil: () => this.#track(sleep(SILENCE_MS)) };
    if (!mishaps[effect]) return effect;
    // The call is answered once the mishap has begun.
    return () => Promise.race([this.#track(mishaps[effect]()), sleep(1000)]);
  }

  #track(work) {
    this.underWay.push(work);
    return work.catch(() => {});
  }

  async #dagWorkflow() {
    return (await this.world.dags.latest(this.id, DATES[0]))?.start.workflowId;
  }

  async #ruleWorkflow() {
    const dagWorkflow = await this.#ifOpen(await this.#dagWorkflow());
    return dagWorkflow?.raw.pendingChildren[0]?.workflowId;
  }

  async #ifOpen(workflowId) {
    const described =
      workflowId &&
      (await this.world.client.workflow
        .getHandle(workflowId)
        .describe()
        .catch(ignoring(/not found/i)));
    return described?.status.name === 'RUNNING' ? described : undefined;
  }

  async #terminate(workflowId) {
    if (await this.#ifOpen(workflowId)) {
      await this.world.client.workflow
        .getHandle(workflowId)
        .terminate()
        .catch(ignoring(/not found|already completed/i));
    }
  }

  async #reset(workflowId, point) {
    if (!(await this.#ifOpen(workflowId))) return;
    const choose = (tasks) => tasks[Math.floor((point / 100) * tasks.length)];
    // The scheduler may have continued as new meanwhile.
    await resetTo(this.world.client, workflowId, choose).catch(ignoring(/INVALID_ARGUMENT|UNAVAILABLE/));
  }
}

function ignoring(pattern) {
  return (error) => (pattern.test(error.message) ? undefined : Promise.reject(error));
}
