// `rulewright/client`. What it imports needs only @temporalio/client, and reads no file, so that it fits in a Lambda.

export {
  type EventOptions,
  type Signalled,
  s3EventHandler,
  signalDataset,
  triggerDag,
} from './api/temporal/dag-client.js';
export { type RunHandle, type StartOptions, startRun } from './api/temporal/start-run.js';
export type { Arrival, TriggerRequest } from './dags/messages.js';
export { RulewrightError } from './errors.js';
export type { RunRequest, RunResult, RunStatus } from './runs/model.js';
