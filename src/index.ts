export { type AuditResult, auditRun } from './api/audit.js';
export { type DagRunSummary, readDagRun } from './api/dag-runs.js';
export {
  type ConfigOptions,
  checkConfig,
  type DeployDagsOptions,
  type Deployed,
  deployDags,
} from './api/deploy-dags.js';
export { type Diff, diffRules } from './api/diff.js';
export type { DiffOptions } from './api/diff-sides.js';
export { type ExplainOptions, type Explanation, explainRun } from './api/explain.js';
export { exportHistory, type HistoryOptions } from './api/history.js';
export { type Inspection, inspectInput } from './api/inspect.js';
export { type ListedRun, listRuns } from './api/list-runs.js';
export type { InputOptions } from './api/load.js';
export type { PushOptions } from './api/push.js';
export { pushRules } from './api/push.js';
export type { StoreOptions } from './api/runs.js';
export { type RunSummary, readRun } from './api/runs.js';
export { type Signalled, s3EventHandler, signalDataset, triggerDag } from './api/temporal/dag-client.js';
export { type PluginOptions, RulewrightPlugin, workflowsPath } from './api/temporal/plugin.js';
export type { ReplayHandle } from './api/temporal/start-run.js';
export { type RunHandle, type StartOptions, startReplay, startRun } from './api/temporal/start-run.js';
export type { TestOptions, TestRun } from './api/test.js';
export { type TestFileResult, testRules } from './api/test.js';
export { type ValidateOptions, type Validation, validateRules } from './api/validate.js';
export type { LabelOptions, Promotion } from './api/versions.js';
export { promoteRules } from './api/versions.js';
export {
  activity,
  applyRules,
  approval,
  branch,
  dag,
  defineConfig,
  spark,
  typedBuilders,
  waitForData,
  webhook,
  workflow,
} from './dags/builders.js';
export type { Arrival, TriggerRequest } from './dags/messages.js';
export { RulewrightError } from './errors.js';
export type { Problem } from './rules/problems.js';
export type { Version } from './rulesets/versions/library.js';
export type { ReplayRequest, ReplayVerdict, RunRequest, RunResult, RunStatus } from './runs/model.js';
export type { SparkOptions } from './spark/scratch.js';
