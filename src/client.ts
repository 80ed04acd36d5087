// `rulewright/client`. What it imports needs only @temporalio/client, and reads no file, so that it fits in a Lambda.
export type { Arrival, TriggerRequest } from './dag/messages.js';
export { RulewrightError } from './errors.js';
export type { RunRequest, RunResult, RunStatus } from './run/model.js';
export { type EventOptions, s3EventHandler, signalDataset, triggerDag } from './temporal/dag-client.js';
export { type RunHandle, type StartOptions, startRun } from './temporal/start-run.js';
