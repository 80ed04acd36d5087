export type { RunRequest, RunResult, RunStatus } from '../src/run/model.js';
export { rulewrightRun, runStatusQuery } from './run.js';
