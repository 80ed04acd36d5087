import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import {
  type Application,
  CancelJobRunCommand,
  EMRServerlessClient,
  GetApplicationCommand,
  GetJobRunCommand,
  type JobRun,
  type JobRunState,
  paginateListJobRuns,
  StartJobRunCommand,
} from '@aws-sdk/client-emr-serverless';
import { messageOf, RulewrightError } from '../../errors.js';
import {
  awsFailure,
  CLOCK_SKEW_MS,
  httpStatusOf,
  passingFailure,
  requireAllowed,
  startFailure,
  withoutSecrets,
} from '../../store/aws/clients.js';
import { guarded, TIMEOUTS } from '../../store/aws/requests.js';
import type { Usage } from '../../store/records.js';
import type { EmrServerlessConfig } from '../../store/runner-config.js';
import type { Storage } from '../../store/storage.js';
import { lastLines } from '../setup/processes.js';
import { jobName, startRequest } from './emr-request.js';
import { type JobRunner, type JobSpec, type JobStatus, pollMsOf, type StartedJob } from './runner.js';

const STATES: Record<JobRunState, JobStatus['state']> = {
  SUBMITTED: 'running',
  QUEUED: 'running',
  PENDING: 'running',
  SCHEDULED: 'running',
  RUNNING: 'running',
  CANCELLING: 'running',
  SUCCESS: 'succeeded',
  FAILED: 'failed',
  // A timeout ends this way too.
  CANCELLED: 'cancelled',
};

/** Dollars in us-east-1 on x86, December 2026. */
const PRICES = { vcpuHour: 0.052624, memoryGbHour: 0.0057785, storageGbHour: 0.000111 };
const CANCEL_POLL_MS = 2000;
const MAX_LOG_BYTES = 16 * 2 ** 20;
const ADVICE = "Check the application's id and region, the role, and the worker's permissions.";

/** Why no job could run on an application, and what to do. */
function faultOf({
  type = '',
  releaseLabel = '',
  state,
  autoStartConfiguration,
}: Partial<Application>): string | undefined {
  if (type.toUpperCase() !== 'SPARK') return `is of type ${type}. Use a Spark application`;
  if (/^emr-[56]\./.test(releaseLabel)) return `runs ${releaseLabel}. Use emr-7.0.0 or later, for Spark 3.5`;
  if (state === 'TERMINATED') return 'is terminated. Use another';
  const staysStopped = state !== 'STARTED' && autoStartConfiguration?.enabled === false;
  return staysStopped ? `is ${state} and does not start by itself. Start it` : undefined;
}

export class EmrServerlessRunner implements JobRunner {
  readonly pollMs: number;
  private readonly client: EMRServerlessClient;

  constructor(
    private readonly config: EmrServerlessConfig,
    private readonly storage: Storage,
  ) {
    this.pollMs = pollMsOf(config);
    // Retries are the caller's, so that the error of a first try proves that no job was started.
    this.client = guarded(new EMRServerlessClient({ region: config.region, requestHandler: TIMEOUTS, maxAttempts: 1 }));
  }

  async start(spec: JobSpec): Promise<StartedJob> {
    // How long the service remembers a token is not documented, so a retry looks for its job first.
    const earlier = spec.triedSince && (await this.find(spec.key, spec.triedSince));
    if (earlier) return earlier;
    try {
      const { jobRunId } = await this.client.send(new StartJobRunCommand(startRequest(this.config, spec)));
      if (!jobRunId) throw new Error('The reply names no job');
      return { jobId: jobRunId };
    } catch (error) {
      throw startFailure(error, `start a job on application ${this.config.applicationId}`, ADVICE, !!spec.triedSince);
    }
  }

  async check(jobId: string): Promise<JobStatus> {
    const job = await this.get(jobId);
    const state = job.state && STATES[job.state];
    if (!state) throw new Error(`EMR Serverless gives job ${jobId} the unknown state ${job.state}`);
    if (state === 'running' || state === 'succeeded') return { state };
    const said = `EMR Serverless says ${job.state}: ${job.stateDetails?.slice(0, 1000) || 'no reason given'}`;
    return { state, reason: withoutSecrets(state === 'failed' ? `${said}\n${await this.logTail(jobId, job)}` : said) };
  }

  async cancel(jobId: string): Promise<void> {
    const isActive = async (): Promise<boolean> =>
      (STATES[(await this.get(jobId)).state as JobRunState] ?? 'running') === 'running';
    if (!(await isActive())) return;
    try {
      await this.client.send(new CancelJobRunCommand({ applicationId: this.config.applicationId, jobRunId: jobId }));
    } catch (error) {
      // The service may refuse to cancel a job that has just ended.
      if (await isActive()) throw passingFailure(error, `cancel job ${jobId}`);
    }
    while (await isActive()) await sleep(Math.min(CANCEL_POLL_MS, this.pollMs));
  }

  describe(jobId: string): string {
    return `job run ${jobId} of application ${this.config.applicationId} in the EMR console`;
  }

  async usage(jobId: string): Promise<Usage | undefined> {
    const { billedResourceUtilization: billed } = await this.get(jobId);
    if (!billed) return undefined;
    const { vCPUHour: vcpuHours = 0, memoryGBHour: memoryGbHours = 0, storageGBHour: storageGbHours = 0 } = billed;
    const priceOf = (unit: keyof typeof PRICES): number => this.config.prices?.[unit] ?? PRICES[unit];
    const estimatedDollars =
      vcpuHours * priceOf('vcpuHour') +
      memoryGbHours * priceOf('memoryGbHour') +
      storageGbHours * priceOf('storageGbHour');
    return { billed: { vcpuHours, memoryGbHours, storageGbHours }, estimatedDollars };
  }

  async examine(): Promise<string> {
    const { applicationId } = this.config;
    const { application } = await this.client.send(new GetApplicationCommand({ applicationId })).catch((error) => {
      throw awsFailure(error, `look at application ${applicationId}`, ADVICE);
    });
    const { releaseLabel = '', state } = application ?? {};
    const fault = faultOf(application ?? {});
    if (fault) throw new RulewrightError('setup', `Application ${applicationId} ${fault}.`);
    await this.find('none', new Date());
    const noJob = { applicationId, jobRunId: '0000000000000000' };
    await requireAllowed('look at a job', this.client.send(new GetJobRunCommand(noJob)));
    await requireAllowed('cancel a job', this.client.send(new CancelJobRunCommand(noJob)));
    return `${applicationId}, ${releaseLabel}, ${state}`;
  }

  private async get(jobRunId: string): Promise<JobRun> {
    try {
      const { jobRun } = await this.client.send(
        new GetJobRunCommand({ applicationId: this.config.applicationId, jobRunId }),
      );
      if (!jobRun) throw new Error('The reply is empty');
      return jobRun;
    } catch (error) {
      throw passingFailure(error, `look at job ${jobRunId}`);
    }
  }

  /** A search that fails has not shown that there is no job, so its error is never final. */
  async find(key: string, since: Date): Promise<StartedJob | undefined> {
    const filter = {
      applicationId: this.config.applicationId,
      createdAtAfter: new Date(since.getTime() - CLOCK_SKEW_MS),
    };
    try {
      for await (const { jobRuns = [] } of paginateListJobRuns({ client: this.client }, filter)) {
        const own = jobRuns.find(({ name }) => name === jobName(key));
        if (own?.id) return { jobId: own.id };
      }
    } catch (error) {
      // An application that does not exist has no jobs.
      if (httpStatusOf(error) !== 404) {
        throw passingFailure(error, `list the jobs of application ${filter.applicationId}`);
      }
    }
    return undefined;
  }

  /** Logs are a courtesy. Failing to read them must not hide why the job failed. */
  private async logTail(jobId: string, { configurationOverrides }: JobRun): Promise<string> {
    const logs = configurationOverrides?.monitoringConfiguration?.s3MonitoringConfiguration?.logUri?.replace(
      /\/+$/,
      '',
    );
    if (!logs) return 'It kept no log in S3.';
    const folder = `${logs}/applications/${this.config.applicationId}/jobs/${jobId}`;
    try {
      const files = (await this.storage.list(folder)).filter(
        ({ uri, size }) => /SPARK_DRIVER\/std(err|out)/.test(uri) && size <= MAX_LOG_BYTES,
      );
      const tails: string[] = [];
      for (const { uri } of files.slice(-2)) {
        const bytes = (await this.storage.read(uri)) ?? new Uint8Array();
        const text = uri.endsWith('.gz')
          ? await promisify(gunzip)(bytes, { maxOutputLength: 16 * MAX_LOG_BYTES })
          : bytes;
        const tail = lastLines(new TextDecoder().decode(text.subarray(-MAX_LOG_BYTES / 256)), 6);
        if (tail) tails.push(`${uri} ends:\n${tail}`);
      }
      return tails.join('\n') || `Its logs, if any, are in ${folder}`;
    } catch (error) {
      return `Its log could not be read. ${messageOf(error)}`;
    }
  }
}
