import { spawn } from 'node:child_process';
import { Client, Connection } from '@temporalio/client';
import { afterAll, beforeAll, describe, it } from 'vitest';
import { freePorts } from '../../src/api/temporal/embedded.js';
import { readRun, startRun } from '../../src/index.js';
import { readFooter } from '../../src/input/parquet.js';
import { packagePath } from '../../src/package.js';
import { ensureTemporal } from '../../src/spark/setup/tools.js';
import { anywhere } from '../../src/store/anywhere.js';
import { readPointer } from '../../src/store/publishing.js';
import { BUCKET, startAws } from '../support/aws/gateway.js';
import { fakeWork, uploadProject } from '../support/aws/project.js';
import { until } from '../support/cli.js';
import { temporaryFolders } from '../support/files.js';
import { seed, seededRandom } from '../support/random.js';
import { restartable } from '../support/restartable.js';

const STORE = `${BUCKET}/store`;

/** The calls by which each step shows itself to AWS. `name` is the schedule's prefix, application and job, or for the record its run's id. */
const STEPS = {
  validate: (name) => `^GET /bucket/${name}/rules`,
  submit: (name) => `^StartJobRun ${name}`,
  wait: (name) => `^GetJobRun ${name}`,
  verify: (name) => `^GET /bucket/${name}/out/_runs/\\d.*report`,
  publish: (name) => `^PUT /bucket/${name}/out/_published`,
  record: (name) => `^PUT /bucket/store/runs/(${name})/record`,
  stop: (name) => `^(CancelJobRun|BatchStopJobRun) ${name}`,
};
const SPOILS = ['lost', 'lost', 'throttled', 'broken', 'expired'];

/** A crash hits every run in flight, so most runs meet several, at whatever step they have reached. */
function schedules(count) {
  const { pick, oneIn, some, below } = seededRandom();
  const steps = Object.keys(STEPS);
  return Array.from({ length: count }, (_, index) => ({
    kind: index % 2 ? 'glue' : 'emr-serverless',
    ...pick([{}, { forgetsTokens: true }, { listingLagMs: 1500 }]),
    maxConcurrentRuns: pick([1, 3]),
    runs: oneIn(4) ? 2 : 1,
    jobs: some(3, 3, () => pick(['sound', 'sound', 'sound', 'sound', 'dies', 'short'])),
    spoils: some(1, 3, () => [pick(steps), pick(SPOILS), 1 + below(2)]),
    cancelAt: index % 3 === 0 ? steps[(index / 3) % 6] : undefined,
    killWorkerAt: index % 7 === 1 ? steps[((index - 1) / 7) % 6] : undefined,
    restartTemporalAt: index % 25 === 5 ? pick(steps.slice(0, 6)) : undefined,
  }));
}

const path = temporaryFolders()();
const aws = await startAws();
let temporal: ReturnType<typeof restartable>;
let worker: ReturnType<typeof restartable>;
let connection: Connection;
let supervisor: NodeJS.Timeout;

beforeAll(async () => {
  const command = await ensureTemporal(console.error);
  const [port] = await freePorts(1);
  const address = `127.0.0.1:${port}`;
  const options = { cwd: path(), stdio: 'ignore', env: { ...process.env, TEMPORAL_ADDRESS: address } };
  temporal = restartable(() =>
    spawn(
      command,
      ['server', 'start-dev', '--headless', '--ip=127.0.0.1', `--port=${port}`, '--db-filename=db'],
      options,
    ),
  );
  connection = await Connection.connect({ address, connectTimeout: '2 minutes' });
  worker = restartable(() =>
    spawn(process.execPath, [packagePath('dist/src/cli/main.js'), 'worker', '--store', STORE], options),
  );
  // A worker that starts while Temporal is down gives up, as it would under any service manager.
  supervisor = setInterval(() => worker.hasExited() && worker.restart(), 1000);
});
afterAll(async () => {
  clearInterval(supervisor);
  await Promise.all([worker.stop(), connection.close(), temporal.stop()]);
  aws.stop();
});

/** Repeats a call to Temporal until the server is there to take it. */
async function eventually(call) {
  let result: unknown;
  await until(() =>
    call().then(
      (value) => (result = [value]),
      () => false,
    ),
  );
  return result[0];
}

describe.concurrent(`schedules of faults (seed ${seed})`, () => {
  it.for(schedules(Math.max(12, Number(process.env.RULEWRIGHT_SCHEDULES ?? 0) / 10)))(
    'schedule %#',
    async (schedule, { expect }) => {
      const fates = [...schedule.jobs];
      const work = async (job) => {
        job.fate = fates.shift() ?? 'sound';
        job.rivals = service.live.filter((other) => other !== job && runOf(other) === runOf(job));
        if (job.fate === 'dies') throw new Error('The machine was taken away');
        await fakeWork(job, { ms: 2000, change: ({ counted }) => job.fate === 'short' && counted.input++ });
      };
      const runOf = (job) => /\d{8}-\d{6}-\d{3}-\w{6}/.exec(job.args.join(' '))[0];
      const { name, service, runner } = aws.add(schedule.kind, { ...schedule, work });
      const request = { ...(await uploadProject(name)), runner: { ...runner, pollSeconds: 0.3 } };

      const client = new Client({ connection });
      const runs = [];
      const cancel = () => until(() => runs.length > 0).then(() => runs[0].cancel().catch(() => {}));
      const planned = [
        [schedule.cancelAt, cancel],
        [schedule.killWorkerAt, worker.restart],
        [schedule.restartTemporalAt, temporal.restart],
        ...schedule.spoils,
      ];
      const arm = (chosen, subject) =>
        planned
          .filter(([step]) => step && chosen(step))
          .map(([step, ...effect]) => ({ step, fault: aws.spoil(STEPS[step](subject), ...effect) }));
      const armed = arm((step) => step !== 'record', name);
      while (runs.length < schedule.runs) runs.push(await eventually(() => startRun(client, request)));
      armed.push(...arm((step) => step === 'record', runs[0].runId));

      const hasEnded = async ({ runId }) =>
        (await eventually(() => client.workflow.getHandle(runId).describe())).status.name !== 'RUNNING';
      for (const run of runs) while (!(await hasEnded(run))) await new Promise((resume) => setTimeout(resume, 500));
      const told = JSON.stringify(schedule);
      const summaries = await Promise.all(runs.map(({ runId }) => readRun(runId, { store: STORE })));

      expect(service.live, `none is left running: ${told}`).toEqual([]);
      const mayDuplicate = schedule.kind === 'glue' && schedule.listingLagMs;
      if (!mayDuplicate) {
        expect(
          service.jobs.flatMap(({ rivals }) => rivals),
          `never two live jobs for a run: ${told}`,
        ).toEqual([]);
      }

      for (const { runId, errorCode, error, jobId } of summaries) {
        const last = service.jobs.find(({ id }) => id === jobId);
        const deserved = { sound: null, dies: 'infrastructure', short: 'verification' }[last?.fate];
        const wasCancelled = schedule.cancelAt && runId === runs[0].runId && errorCode === 'cancelled';
        if (!wasCancelled) expect(errorCode, `the last job decides the outcome: ${error} ${told}`).toBe(deserved);
      }

      const published = summaries.filter(({ status }) => status === 'published');
      if (schedule.runs === 1 && published.length === 1) {
        const steps = new Set(armed.map(({ step }) => step).filter((step) => step !== 'stop'));
        const struck = (step) => armed.some((entry) => entry.step === step && entry.fault.struck);
        expect(
          [...steps].filter((step) => !struck(step)),
          `the faults were met: ${told}`,
        ).toEqual([]);
      }
      const pointer = await readPointer(request.output, request.date);
      expect(
        pointer && `${request.output}/${pointer.output}`,
        `the latest verified result is the visible one: ${told}`,
      ).toBe(published.at(-1)?.output);
      for (const { output } of published) {
        const [file] = await anywhere.list(output);
        expect((await readFooter(anywhere, file)).rows, `no published result is lost: ${told}`).toBe(3);
      }
    },
  );
});
