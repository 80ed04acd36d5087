export { type DagRunSummary, readDagRun } from './api/dag-runs.js';
export { exportHistory, type HistoryOptions } from './api/history.js';
export { type ListedRun, listRuns, type RunSummary, readRun } from './api/runs.js';
export { type TestFileResult, testRules } from './api/test.js';
export { type ValidateOptions, type Validation, validateRules } from './api/validate.js';
export {
  activity,
  applyRules,
  approval,
  branch,
  dag,
  defineConfig,
  waitForData,
  webhook,
  workflow,
} from './dag/builders.js';
export { RulewrightError } from './errors.js';
export type { Problem } from './rules/problems.js';
export type { RunRequest, RunResult, RunStatus } from './run/model.js';
export { s3EventHandler, signalDataset, triggerDag } from './temporal/dag-client.js';
export { type PluginOptions, RulewrightPlugin, workflowsPath } from './temporal/plugin.js';
export { type RunHandle, type StartOptions, startRun } from './temporal/start-run.js';
