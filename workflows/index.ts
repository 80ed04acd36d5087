export type { RunRequest, RunResult, RunStatus } from '../src/run/model.js';
export { rulewrightFanOut } from './dag/fan-out.js';
export { rulewrightFiring } from './dag/firing.js';
export { rulewrightDag } from './dag/run.js';
export { rulewrightScheduler } from './dag/scheduler.js';
export { rulewrightRun, runStatusQuery } from './run.js';
