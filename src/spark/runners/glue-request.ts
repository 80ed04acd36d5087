import type { Job, StartJobRunRequest } from '@aws-sdk/client-glue';
import { RulewrightError } from '../../errors.js';
import { merged } from '../../store/aws/clients.js';
import type { GlueConfig } from '../../store/runner-config.js';
import type { JobSpec } from './runner.js';
import { sessionArgument, withLargeStacks } from './spark-command.js';

/** Glue has neither tokens nor run names, so these arguments mark a run: the first per submission, the second per call. */
export const KEY = '--rulewright-key';
export const INSTANCE = '--instance';

const DEFAULT_TIMEOUT_MINUTES = 480;
/** Glue has one `--conf`. Further properties go inside its value, each after this. */
const BETWEEN_PROPERTIES = ' --conf ';
/** These must be set before a JVM starts, which is before the script can set anything. */
const OF_A_JVM = /^spark\.(driver|executor|memory)\./;

/** `job` is the job's definition, which is empty if the worker may not read it. */
export function startRequest(config: GlueConfig, job: Job, spec: JobSpec, instance: string): StartJobRunRequest {
  const { timeoutMinutes = DEFAULT_TIMEOUT_MINUTES, sparkConf, raw = {} } = config;
  const defaults = { WorkerType: config.workerType, NumberOfWorkers: config.workers, Timeout: timeoutMinutes };
  const asked = merged(defaults, raw) as StartJobRunRequest;
  const conf = confArgument(config, asked.Arguments?.['--conf'], job);
  const Arguments = {
    ...asked.Arguments,
    '--scriptLocation': spec.artifact,
    '--task': spec.task,
    [KEY]: spec.key,
    [INSTANCE]: instance,
    ...(conf && { '--conf': conf }),
    ...(sparkConf && { '--session': sessionArgument(sparkConf) }),
  };
  return { ...asked, ...workersOf(asked, job, config), JobName: config.jobName, Arguments };
}

/** Glue takes the type and the number of workers together, or neither. */
function workersOf(asked: StartJobRunRequest, job: Job, { jobName }: GlueConfig): Partial<StartJobRunRequest> {
  if (asked.WorkerType === undefined && asked.NumberOfWorkers === undefined) return {};
  const { WorkerType = job.WorkerType, NumberOfWorkers = job.NumberOfWorkers } = asked;
  if (WorkerType !== undefined && NumberOfWorkers !== undefined) return { WorkerType, NumberOfWorkers };
  const missing = WorkerType === undefined ? 'workerType' : 'workers';
  throw new RulewrightError(
    'setup',
    `Glue takes workerType and workers together, and the ${missing} of job ${jobName} could not be read. Set ${missing} on the runner, or allow glue:GetJob.`,
  );
}

/** A run's `--conf` replaces the job's own, so it must repeat that. If the job's is unknown, it is left alone. */
function confArgument({ sparkConf = {} }: GlueConfig, fromRaw: string | undefined, job: Job): string | undefined {
  if (fromRaw === undefined && job.GlueVersion === undefined) return undefined;
  const underlying = propertiesIn(fromRaw ?? job.DefaultArguments?.['--conf'] ?? '');
  const ofJvms = Object.entries(sparkConf).filter(([name]) => OF_A_JVM.test(name));
  const properties = withLargeStacks({ ...underlying, ...Object.fromEntries(ofJvms) });
  return Object.entries(properties)
    .map(([name, value]) => `${name}=${value}`)
    .join(BETWEEN_PROPERTIES);
}

function propertiesIn(conf: string): Record<string, string> {
  const settings = conf.split(/(?:^|\s)--conf\s/).filter((setting) => setting.includes('='));
  return Object.fromEntries(settings.map((setting) => setting.trim().split(/=(.*)/s, 2)));
}
