/** A reply that a service gives instead of doing what was asked. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    readonly type: string,
    message = type,
  ) {
    super(message);
  }
}

function demand(holds, type, message) {
  if (!holds) throw new Refusal(400, type, message);
}

let jobs = 0;

/**
 * One EMR Serverless application or Glue job. `work(job)` stands for the cluster: when its promise settles, the job
 * has ended. The options choose a side where AWS does not say what it does.
 */
class Service {
  readonly jobs = [];
  mostAtOnce = 0;

  constructor(readonly options) {}

  get live() {
    return this.jobs.filter(({ phase }) => phase === 'running' || phase === 'stopping');
  }

  launch(request, script, args) {
    const stopped = new AbortController();
    const job = {
      id: `job${++jobs}`,
      request,
      script,
      args,
      phase: 'running',
      reason: '',
      createdAt: Date.now(),
      stopped,
    };
    this.jobs.push(job);
    this.mostAtOnce = Math.max(this.mostAtOnce, this.live.length);
    const end = (phase, reason = '') =>
      job.phase === 'running' && Object.assign(job, { phase, reason, endedAt: Date.now() });
    Promise.resolve()
      .then(() => this.options.work(job))
      .then(
        (phase = 'succeeded') => end(phase),
        (error) => end('failed', error.message),
      );
    return job;
  }

  stop(job) {
    if (job.phase !== 'running') return;
    job.phase = 'stopping';
    job.stopped.abort();
    setTimeout(() => Object.assign(job, { phase: 'cancelled', endedAt: Date.now() }), 100);
  }

  /** Newest first. */
  listed() {
    return this.jobs.filter(({ createdAt }) => Date.now() - createdAt >= (this.options.listingLagMs ?? 0)).reverse();
  }

  find(id, missing) {
    return this.jobs.find((job) => job.id === id) ?? demand(false, missing, `No run ${id}`);
  }
}

const EMR_STATES = {
  running: 'RUNNING',
  stopping: 'CANCELLING',
  succeeded: 'SUCCESS',
  failed: 'FAILED',
  cancelled: 'CANCELLED',
  timedOut: 'CANCELLED',
};

export class EmrApplication extends Service {
  StartJobRun(request) {
    const {
      clientToken,
      name,
      executionRoleArn,
      executionTimeoutMinutes = 720,
      jobDriver,
      configurationOverrides,
    } = request;
    const { entryPoint, entryPointArguments, sparkSubmitParameters = 'absent' } = jobDriver.sparkSubmit;
    const properties = configurationOverrides.applicationConfiguration.flatMap((entry) =>
      Object.entries(entry.properties),
    );
    const valid = (holds, field) => demand(holds, 'ValidationException', `${field} is not valid`);
    valid(/^[\w.-]{1,64}$/.test(clientToken), 'clientToken');
    valid(name.trim() && name.length <= 256, 'name');
    valid(executionRoleArn.includes(':123456789012:'), 'executionRoleArn');
    valid(executionTimeoutMinutes >= 5, 'executionTimeoutMinutes');
    valid(entryPoint.startsWith('s3://') && entryPoint.length <= 4096 && sparkSubmitParameters.trim(), 'jobDriver');
    valid(
      properties.length <= 100 && properties.flat().every((text) => typeof text === 'string' && text.length <= 1024),
      'properties',
    );

    const earlier = !this.options.forgetsTokens && this.jobs.find((job) => job.request.clientToken === clientToken);
    if (earlier && JSON.stringify(earlier.request) !== JSON.stringify(request)) {
      throw new Refusal(409, 'ConflictException');
    }
    return { jobRunId: (earlier || this.launch(request, entryPoint, entryPointArguments)).id };
  }

  GetJobRun({ id }) {
    const { phase, reason, request, endedAt } = this.find(id, 'ResourceNotFoundException');
    const billedResourceUtilization = endedAt && { vCPUHour: 2, memoryGBHour: 8, storageGBHour: 0 };
    const { configurationOverrides } = request;
    return {
      jobRun: {
        jobRunId: id,
        state: EMR_STATES[phase] ?? phase,
        stateDetails: reason,
        configurationOverrides,
        billedResourceUtilization,
      },
    };
  }

  CancelJobRun({ id }) {
    const job = this.find(id, 'ResourceNotFoundException');
    demand(this.live.includes(job), 'ValidationException', 'The run has ended');
    this.stop(job);
    return { jobRunId: id };
  }

  /** One to a page, so that a caller must follow the token. */
  ListJobRuns({ nextToken = '0', createdAtAfter }) {
    demand(createdAtAfter, 'ValidationException', 'This stand-in takes only a bounded search');
    const [job, next] = this.listed().slice(Number(nextToken));
    return {
      jobRuns: job ? [{ id: job.id, name: job.request.name }] : [],
      nextToken: next && String(Number(nextToken) + 1),
    };
  }

  GetApplication() {
    return { application: { type: 'SPARK', releaseLabel: this.options.release ?? 'emr-7.12.0', state: 'STOPPED' } };
  }
}

const GLUE_STATES = {
  running: 'RUNNING',
  stopping: 'STOPPING',
  succeeded: 'SUCCEEDED',
  failed: 'FAILED',
  cancelled: 'STOPPED',
  timedOut: 'TIMEOUT',
};

export class GlueJob extends Service {
  StartJobRun(request) {
    const { Arguments, JobName, Timeout } = request;
    const valid = (holds, field) => demand(holds, 'InvalidInputException', `${field} is not valid`);
    valid(Timeout <= 10080, 'Timeout');
    valid(
      (request.WorkerType === undefined) === (request.NumberOfWorkers === undefined),
      'WorkerType alone, or NumberOfWorkers,',
    );
    valid(
      Object.keys(Arguments).every((name) => /^--(?!(debug|mode|JOB_NAME)$)/.test(name)),
      'Arguments',
    );
    valid(
      JSON.stringify(Arguments).length < 260_000 && !Object.values(Arguments).some((value) => /[{"]/.test(value)),
      'Arguments',
    );
    // The slot stays taken for a moment after a run has ended.
    const holding = this.jobs.filter(({ endedAt = Date.now() }) => Date.now() - endedAt < 300);
    demand(holding.length < (this.options.maxConcurrentRuns ?? 1), 'ConcurrentRunsExceededException');
    const own = [
      '--JOB_NAME',
      JobName,
      '--JOB_ID',
      'j_1',
      '--job-bookmark-option',
      'job-bookmark-disable',
      '--TempDir',
      's3://none/',
    ];
    return {
      JobRunId: this.launch(request, Arguments['--scriptLocation'], [...own, ...Object.entries(Arguments).flat()]).id,
    };
  }

  GetJobRun({ RunId }) {
    return { JobRun: this.describe(this.find(RunId, 'EntityNotFoundException')) };
  }

  /** The second page is of last year's runs, and a search that goes on from there has no bound. */
  GetJobRuns({ NextToken }) {
    demand(NextToken !== 'older', 'InvalidInputException', 'This stand-in takes only a bounded search');
    if (NextToken) {
      return {
        JobRuns: [{ Id: 'old', JobRunState: 'SUCCEEDED', StartedOn: Date.now() / 1000 - 3e7 }],
        NextToken: 'older',
      };
    }
    return { JobRuns: this.listed().map((job) => this.describe(job)), NextToken: 'old' };
  }

  BatchStopJobRun({ JobRunIds }) {
    const jobs = JobRunIds.map((id) => this.find(id, 'EntityNotFoundException'));
    const live = this.live;
    for (const job of jobs) this.stop(job);
    return { Errors: jobs.filter((job) => !live.includes(job)).map(({ id }) => ({ JobRunId: id })) };
  }

  GetJob() {
    const { maxRetries: MaxRetries = 0, defaultArguments: DefaultArguments } = this.options;
    return { Job: { GlueVersion: '5.0', MaxRetries, WorkerType: 'G.1X', NumberOfWorkers: 2, DefaultArguments } };
  }

  describe({ id, phase, reason, request, createdAt, endedAt }) {
    const { Arguments, WorkerType = 'G.1X', NumberOfWorkers = 2 } = request;
    const times = { StartedOn: createdAt / 1000, ExecutionTime: endedAt && 1800 };
    return {
      Id: id,
      JobRunState: GLUE_STATES[phase] ?? phase,
      ErrorMessage: reason,
      Arguments,
      WorkerType,
      NumberOfWorkers,
      ...times,
    };
  }
}
