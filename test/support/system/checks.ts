import pMap from 'p-map';
import { unhandledMessages } from '../../../activities/history.js';
import { dagRunId } from '../../../src/dags/model.js';
import { Arrivals } from '../../../src/dags/scheduler/arrivals.js';
import { auditRun, readDagRun } from '../../../src/index.js';
import { anywhere } from '../../../src/store/anywhere.js';
import { readPointer } from '../../../src/store/publishing.js';
import { BUCKET } from '../aws/gateway.js';
import { runOf } from './player.js';
import { DATES } from './schedule.js';

// Each check gives a list of complaints.

async function dagRunsOn({ world, id }, date) {
  const refs = await world.dags.refsOn(id, date);
  return Promise.all(refs.map((ref) => readDagRun(dagRunId(ref), { store: world.store })));
}

function versionsAccepted({ accepted }, date) {
  return new Set(accepted.filter((arrival) => arrival.date === date).map(({ version }) => version)).size;
}

/** What is still to happen. Once the faults are over, this must come to be empty. */
export async function unsettled(player) {
  const { world, id, jobs, schedule } = player;
  const complaints = jobs.live.map((job) => `the job of run ${runOf(job)} is still live`);
  for (const date of DATES) {
    const accepted = versionsAccepted(player, date);
    const revision = await new Arrivals(world.dags.store, { dataset: id, date }).revision();
    if (revision !== accepted) {
      complaints.push(`${accepted} arrivals were accepted for ${date}, and ${revision} are on record`);
    }

    const runs = await dagRunsOn(player, date);
    const saysThatItWaits = (run) =>
      accepted === 0 && run.tasks.some(({ waitsFor, detail }) => waitsFor === 'data' && detail);
    const isBehindOneThatWaits = (run) => run.status === 'queued' && runs.some(saysThatItWaits);
    for (const run of runs) {
      if (!run.endedAt && !saysThatItWaits(run) && !isBehindOneThatWaits(run)) {
        complaints.push(`${run.runId} is ${run.status}: ${JSON.stringify(run.tasks)}`);
      }
      if (run.status === 'failed' && !world.endpoint.state.hooks.some(({ runId }) => runId === run.runId)) {
        complaints.push(`${run.runId} failed, and told nobody`);
      }
    }

    // Whoever cancels a run does not want another to follow it.
    const isWanted = !schedule.waits && runs.at(-1)?.status !== 'cancelled';
    const seen = (await world.dags.latest(id, date))?.state.revisions[0]?.revision ?? 0;
    if (isWanted && seen !== accepted) complaints.push(`${accepted} arrivals for ${date} led to a run on ${seen}`);
  }
  return complaints;
}

export async function overlaps(player) {
  const complaints = [];
  for (const date of DATES) {
    const begun = (await dagRunsOn(player, date)).filter(({ startedAt }) => startedAt);
    for (const [at, later] of begun.slice(1).entries()) {
      if (!(begun[at].endedAt <= later.startedAt)) {
        complaints.push(`${later.runId} began before ${begun[at].runId} had ended`);
      }
    }
  }
  const dateOf = async (job) => (await player.world.dags.store.read(runOf(job), 'start'))?.date;
  for (const job of player.jobs.jobs) {
    const date = await dateOf(job);
    for (const rival of job.rivals) {
      if (date && date === (await dateOf(rival))) {
        complaints.push(`jobs of runs ${runOf(rival)} and ${runOf(job)} were live at once for ${date}`);
      }
    }
  }
  return complaints;
}

export async function unverifiedResults({ world, output, jobs, schedule }) {
  const complaints = [];
  for (const date of DATES) {
    const pointer = await readPointer(output, date);
    const copy = await anywhere.names(`${output}/ds=${date}`);
    if (!pointer && copy.length > 0) complaints.push(`${date} has a copy, and no result`);
    if (!pointer) continue;
    const record = await world.dags.store.read(pointer.runId, 'record');
    const folder = `${output}/${pointer.output}`;
    const [, attempt] = /_runs\/[^/]+\/(\d+)/.exec(folder);
    const job = jobs.jobs.findLast((each) => each.args.join(' ').includes(`${pointer.runId}/task-${attempt}.json`));
    if (record?.status !== 'published' || record.findings.result.output !== folder || job?.fate !== 'sound') {
      complaints.push(
        `readers of ${date} see run ${pointer.runId}, which is ${record?.status}, from a job that was ${job?.fate}`,
      );
    }
    if (schedule.copy && !record?.notUpdated && copy.join() !== '_SUCCESS,part-0.parquet') {
      complaints.push(`the copy for ${date} has ${copy.join()}, and its record does not say so`);
    }
  }
  return complaints;
}

/** Of the whole world's rule runs. */
export async function openRuleRuns({ dags: { store }, client }) {
  const isOpen = async (runId) =>
    !(await store.storage.stat(store.runUri(runId, 'record.json'))) && store.read(runId, 'start');
  const open = (await pMap(await store.runIds(), isOpen, { concurrency: 8 })).filter(Boolean);
  const complaints = open.map(({ runId, workflow }) => `run ${runId} (${workflow.workflowId}) has no record`);
  const query = "ExecutionStatus = 'Running' AND WorkflowType IN ('rulewrightRun', 'rulewrightNotify')";
  for await (const { workflowId } of client.workflow.list({ query })) complaints.push(`${workflowId} is running`);
  return complaints;
}

/** The scheduler answers newer messages while one that failed waits for its next try, which may yet start a run. */
export async function requestsToRetry({ client, taskQueue }) {
  const { messages } = await unhandledMessages(client, taskQueue)();
  const requests = messages.filter(({ type }) => type !== 'review');
  return requests.map((request) => `the scheduler has not handled ${JSON.stringify(request)}`);
}

export async function damagedRuns({ dags: { store }, name }) {
  const audit = async (runId) => {
    if (!(await store.storage.stat(store.runUri(runId, 'record.json')))) return [];
    const { verifications } = await auditRun(runId, { store: store.root, output: `${BUCKET}/${name}/audit.html` });
    return verifications.filter(({ ok }) => !ok).map(({ detail }) => `run ${runId}: ${detail}`);
  };
  return (await pMap(await store.runIds(), audit, { concurrency: 8 })).flat();
}
