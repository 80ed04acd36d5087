export type { ReplayRequest, ReplayVerdict, RunDecision, RunRequest, RunResult, RunStatus } from '../src/runs/model.js';
export { rulewrightFanOut } from './dag/fan-out.js';
export { rulewrightFiring } from './dag/firing.js';
export { rulewrightNotify } from './dag/notify.js';
export { rulewrightDag } from './dag/run.js';
export { rulewrightScheduler } from './dag/scheduler.js';
export { rulewrightReplay } from './replay.js';
export { rulewrightRun, runDecisionSignal, runStatusQuery } from './run.js';
