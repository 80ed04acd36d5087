import { MARKER } from '../../store/format.js';
import { isS3 } from '../../store/locations.js';
import { type Machine, machineFormat, thisMachine } from '../../store/machines.js';
import type { Store } from '../../store/store.js';
import { localFolder } from '../setup/cache.js';
import { waitUntil } from '../setup/wait-until.js';
import { cancelProcess, type Launcher, ProcessRunner } from './process.js';
import type { JobRunner, JobSpec, JobStatus, StartedJob } from './runner.js';

/** Longer than the pause between a worker's looks for requests to stop. */
const STOP_ELSEWHERE_MS = 25_000;
const STOP_POLL_MS = 500;

/**
 * Runs a job's driver as a process on whichever of a store's machines first claims its key. A process id means nothing on
 * another machine, so from there the job can be found and asked to stop, but not watched.
 */
export class OnOneMachine implements JobRunner {
  readonly pollMs: number;
  private readonly processes: ProcessRunner;
  private readonly here: Machine;

  constructor(
    private readonly store: Store,
    launcher: Launcher,
  ) {
    this.here = thisMachine(store);
    // The claim comes after the launcher, which may take minutes to install Spark. A worker that dies meanwhile holds nothing.
    this.processes = new ProcessRunner(localFolder(store, 'jobs'), async (spec) => {
      const launch = await launcher(spec);
      await store.storage.create(this.claimUri(spec.key), machineFormat.text(this.here));
      const other = await this.otherMachineOf(spec.key);
      if (other) throw new Error(`${other.host} has taken the job meanwhile`);
      return launch;
    });
    this.pollMs = this.processes.pollMs;
  }

  async start(spec: JobSpec): Promise<StartedJob> {
    const other = await this.otherMachineOf(spec.key);
    if (other) return { jobId: spec.key, machine: other };
    const started = await this.processes.start(spec);
    // On a shared disk, `start` may have found the process of a machine that claimed the key just now.
    return { ...started, machine: (await this.otherMachineOf(spec.key)) ?? this.here };
  }

  async find(key: string): Promise<StartedJob | undefined> {
    const other = await this.otherMachineOf(key);
    return other ? { jobId: key, machine: other } : this.processes.find(key);
  }

  async check(jobId: string): Promise<JobStatus> {
    const other = await this.otherMachineOf(jobId);
    if (other) throw new Error(`The job ${jobId} is on ${other.host}, and only a worker there can watch it`);
    return this.processes.check(jobId);
  }

  /** If the job's machine has no worker, this returns with the request left for the next one there. */
  async cancel(jobId: string): Promise<void> {
    const other = await this.otherMachineOf(jobId);
    if (!other) return this.processes.cancel(jobId);
    const { storage } = this.store;
    const request = `${stopFolder(this.store, other)}/${jobId}.json`;
    const isNew = await storage.create(request, MARKER);
    if (isNew) await waitUntil(async () => !(await storage.stat(request)), STOP_ELSEWHERE_MS, STOP_POLL_MS);
  }

  describe(jobId: string): string {
    return this.processes.describe(jobId);
  }

  private async otherMachineOf(key: string): Promise<Machine | undefined> {
    // Beside a store in S3, the folder of jobs is this machine's own. That spares each poll a request.
    if (isS3(this.store.root) && (await this.processes.find(key))) return undefined;
    const claim = await machineFormat.read(this.store.storage, this.claimUri(key));
    return claim && claim.id !== this.here.id ? { id: claim.id, host: claim.host } : undefined;
  }

  private claimUri(key: string): string {
    return this.store.uri(`jobs/${key}/machine.json`);
  }
}

/** Stops the jobs of this machine that workers elsewhere have asked it to. */
export async function stopAskedJobs(store: Store): Promise<void> {
  const folder = stopFolder(store, thisMachine(store));
  for (const name of await store.storage.names(folder)) {
    const [, jobId] = /^([\w-]+)\.json$/.exec(name) ?? [];
    if (jobId === undefined) continue;
    await cancelProcess(localFolder(store, 'jobs'), jobId);
    await store.storage.remove(`${folder}/${name}`);
  }
}

/** Where a job has left its claim and its log. */
export function jobFolders(store: Store, jobId: string): string[] {
  return [...new Set([store.uri(`jobs/${jobId}`), `${localFolder(store, 'jobs')}/${jobId}`])];
}

function stopFolder(store: Store, { id }: Machine): string {
  return store.uri(`machines/${id}/stop`);
}
