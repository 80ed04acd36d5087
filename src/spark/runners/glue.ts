import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  BatchStopJobRunCommand,
  GetJobCommand,
  GetJobRunCommand,
  GlueClient,
  type Job,
  type JobRun,
  type JobRunState,
  paginateGetJobRuns,
  StartJobRunCommand,
} from '@aws-sdk/client-glue';
import { isFinal, RulewrightError } from '../../errors.js';
import {
  awsFailure,
  CLOCK_SKEW_MS,
  passingFailure,
  requireAllowed,
  startFailure,
  withoutSecrets,
} from '../../store/aws/clients.js';
import { guarded, TIMEOUTS } from '../../store/aws/requests.js';
import type { Usage } from '../../store/records.js';
import type { GlueConfig } from '../../store/runner-config.js';
import { INSTANCE, KEY, startRequest } from './glue-request.js';
import { type JobRunner, type JobSpec, type JobStatus, pollMsOf, type StartedJob } from './runner.js';

const STATES: Record<JobRunState, JobStatus['state']> = {
  STARTING: 'running',
  WAITING: 'running',
  RUNNING: 'running',
  STOPPING: 'running',
  SUCCEEDED: 'succeeded',
  FAILED: 'failed',
  ERROR: 'failed',
  EXPIRED: 'failed',
  STOPPED: 'cancelled',
  TIMEOUT: 'cancelled',
};

/** Dollars in us-east-1, December 2026. */
const DPU_HOUR = { STANDARD: 0.44, FLEX: 0.29 };
const BILLED_AT_LEAST_SECONDS = 60;
const STOP_POLL_MS = 2000;
const ADVICE = "Check the job's name and region, and the worker's permissions.";

export class GlueRunner implements JobRunner {
  readonly pollMs: number;
  private readonly client: GlueClient;
  private readonly JobName: string;

  constructor(private readonly config: GlueConfig) {
    this.pollMs = pollMsOf(config);
    this.JobName = config.jobName;
    // The SDK's own retry of a start whose reply was lost would start a second run.
    this.client = guarded(new GlueClient({ region: config.region, requestHandler: TIMEOUTS, maxAttempts: 1 }));
  }

  async start(spec: JobSpec): Promise<StartedJob> {
    const earlier = spec.triedSince && (await this.find(spec.key, spec.triedSince));
    if (earlier) return earlier;
    const instance = randomBytes(4).toString('hex');
    // A worker that may not see the job's definition may still run it. `doctor` reports that.
    const definition = await this.definition().catch((error) => (isFinal(error) ? {} : Promise.reject(error)));
    this.refuseUnfit(definition);
    const request = startRequest(this.config, definition, spec, instance);
    const { JobRunId } = await this.client.send(new StartJobRunCommand(request)).catch((error) => {
      throw startFailure(error, `start Glue job ${this.JobName}`, ADVICE, !!spec.triedSince);
    });
    if (!JobRunId) throw new Error('The reply names no run');
    return { jobId: JobRunId, instance };
  }

  async find(key: string, since: Date): Promise<StartedJob | undefined> {
    const first = (await this.runsWithKey(key, since)).at(-1);
    return first?.Id ? { jobId: first.Id, instance: first.Arguments?.[INSTANCE] } : undefined;
  }

  async check(jobId: string): Promise<JobStatus> {
    const run = await this.get(jobId);
    const state = run.JobRunState && STATES[run.JobRunState];
    if (!state) throw new Error(`Glue gives run ${jobId} the unknown state ${run.JobRunState}`);
    const duplicates = await this.stopActive(run, (other) => other.Id !== jobId);
    if (state === 'running' || duplicates > 0) return { state: 'running' };
    if (state === 'succeeded') return { state };
    const detail = (run.ErrorMessage || run.StateDetail || 'no reason given').slice(0, 2000);
    return { state, reason: withoutSecrets(`Glue says ${run.JobRunState}: ${detail}`) };
  }

  async cancel(jobId: string): Promise<void> {
    while ((await this.stopActive(await this.get(jobId), () => true)) > 0) {
      await sleep(Math.min(STOP_POLL_MS, this.pollMs));
    }
  }

  describe(jobId: string): string {
    return `run ${jobId} of job ${this.JobName} in the Glue console`;
  }

  async usage(jobId: string): Promise<Usage | undefined> {
    const {
      DPUSeconds,
      ExecutionTime,
      NumberOfWorkers = 0,
      WorkerType = '',
      MaxCapacity,
      ExecutionClass,
    } = await this.get(jobId);
    // Glue gives DPUSeconds only for Flex and auto-scaling runs. A worker of type G.4X is four DPUs.
    const dpus = MaxCapacity ?? NumberOfWorkers * Number(/^[GR]\.(\d+)X$/.exec(WorkerType)?.[1]);
    const seconds =
      DPUSeconds ?? (ExecutionTime === undefined ? 0 : Math.max(ExecutionTime, BILLED_AT_LEAST_SECONDS) * dpus);
    if (!seconds) return undefined;
    const dpuHours = seconds / 3600;
    return {
      billed: { dpuHours },
      estimatedDollars: dpuHours * (this.config.prices?.dpuHour ?? DPU_HOUR[ExecutionClass ?? 'STANDARD']),
    };
  }

  async examine(): Promise<string> {
    const definition = await this.definition();
    this.refuseUnfit(definition);
    await this.runsWithKey('none', new Date());
    const { JobName } = this;
    const RunId = `jr_${'0'.repeat(64)}`;
    await requireAllowed('look at a run', this.client.send(new GetJobRunCommand({ JobName, RunId })));
    await requireAllowed('stop a run', this.client.send(new BatchStopJobRunCommand({ JobName, JobRunIds: [RunId] })));
    return `${this.JobName}, Glue ${definition.GlueVersion}`;
  }

  private async definition(): Promise<Job> {
    const reply = await this.client.send(new GetJobCommand({ JobName: this.JobName })).catch((error) => {
      throw awsFailure(error, `look at Glue job ${this.JobName}`, ADVICE);
    });
    return reply.Job ?? {};
  }

  private refuseUnfit({ MaxRetries, GlueVersion = '' }: Job): void {
    const unfit = (fault: string): Error => new RulewrightError('setup', `Glue job ${this.JobName} ${fault}.`);
    if (MaxRetries) throw unfit('retries by itself, under ids that Rulewright cannot follow. Set its MaxRetries to 0');
    if (Number.parseFloat(GlueVersion) < 5) throw unfit(`is on Glue ${GlueVersion}. Use 5.0 or later, for Spark 3.5`);
  }

  /** Asks the chosen runs of one submission to stop, and gives how many of them were still active. */
  private async stopActive(run: JobRun, chosen: (run: JobRun) => boolean): Promise<number> {
    const siblings = await this.runsWithKey(run.Arguments?.[KEY] ?? '', run.StartedOn ?? new Date());
    const active = [run, ...siblings.filter(({ Id }) => Id !== run.Id)].filter(
      (candidate) => chosen(candidate) && (STATES[candidate.JobRunState as JobRunState] ?? 'running') === 'running',
    );
    const JobRunIds = active.filter(({ JobRunState }) => JobRunState !== 'STOPPING').flatMap(({ Id }) => Id ?? []);
    // A run that cannot be stopped is only listed in the reply. It stays active, and so is asked again.
    if (JobRunIds.length > 0) {
      await this.client.send(new BatchStopJobRunCommand({ JobName: this.JobName, JobRunIds })).catch((error) => {
        throw passingFailure(error, `stop run ${JobRunIds.join(', ')}`);
      });
    }
    return active.length;
  }

  private async get(RunId: string): Promise<JobRun> {
    const { JobRun = {} } = await this.client
      .send(new GetJobRunCommand({ JobName: this.JobName, RunId }))
      .catch((error) => {
        throw passingFailure(error, `look at run ${RunId}`);
      });
    return JobRun;
  }

  /** Newest first, and only as far back as `since`, since Glue keeps a year of runs. */
  private async runsWithKey(key: string, since: Date): Promise<JobRun[]> {
    const found: JobRun[] = [];
    const isOlder = ({ StartedOn }: JobRun): boolean =>
      (StartedOn?.getTime() ?? Date.now()) < since.getTime() - CLOCK_SKEW_MS;
    try {
      for await (const { JobRuns = [] } of paginateGetJobRuns(
        { client: this.client, pageSize: 200 },
        { JobName: this.JobName },
      )) {
        found.push(...JobRuns.filter(({ Arguments }) => Arguments?.[KEY] === key));
        if (JobRuns.some(isOlder)) break;
      }
    } catch (error) {
      if ((error as Error).name !== 'EntityNotFoundException') {
        throw passingFailure(error, `list the runs of Glue job ${this.JobName}`);
      }
    }
    return found;
  }
}
