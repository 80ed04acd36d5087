// What the scheduler, DAG runs and their clients say to each other. Workflow code imports this file.
import type { Params } from '../rules/ruleset.js';
import { type Clearing, type DagRunRef, dagRunId, refOf } from './model.js';

export const DAG_WORKFLOW = 'rulewrightDag';
export const SCHEDULER_WORKFLOW = 'rulewrightScheduler';
export const FIRING_WORKFLOW = 'rulewrightFiring';
export const NOTIFY_WORKFLOW = 'rulewrightNotify';

export const SPARK_WORKFLOW = 'rulewrightSpark';
/** Under `testDag`, what a task's child workflow calls instead of doing its work. */
export const STUB_ACTIVITY = 'rulewrightCallStub';

export const POST_SIGNAL = 'rulewrightPost';
export const REPLY_QUERY = 'rulewrightReply';
export const NOTICE_SIGNAL = 'rulewrightNotice';
export const SLOT_SIGNAL = 'rulewrightSlot';
export const DECIDE_SIGNAL = 'rulewrightDecide';
export const CLEAR_UPDATE = 'rulewrightClear';

export const SEARCH_KEYS = {
  dag: { name: 'RulewrightDag', type: 'KEYWORD' },
  date: { name: 'RulewrightDate', type: 'KEYWORD' },
  rulesets: { name: 'RulewrightRulesets', type: 'KEYWORD_LIST' },
  tasks: { name: 'RulewrightTasks', type: 'KEYWORD_LIST' },
} as const;

export function schedulerId(taskQueue: string): string {
  return `rulewright-scheduler/${taskQueue}`;
}

export function lateReply(taskQueue: string): string {
  return `A worker serves task queue ${taskQueue}, but its scheduler has not answered yet. The request is kept, so do not send it again. The worker's log says what holds it up.`;
}

/** A DAG run's workflow has an id like `nightly/2026-01-31/1@9f3ab1`, and those of its tasks go on from there. */
export function dagWorkflowIdIn(id: string): { workflowId?: string | undefined; task?: string | undefined } {
  const [, workflowId, task] = /^([\w-]+\/[\d-]{10}\/\d+@[^/]+)(?:\/([^/]+))?/.exec(id) ?? [];
  return { workflowId, task };
}

export interface Arrival {
  dataset: string;
  date: string;
  /** Tells a correction from a repeat. Without one, only the date's first signal counts. */
  version?: string | undefined;
}

interface Asked {
  /** Who asks, for the record. */
  by?: string | undefined;
}

export interface RunOptions extends Asked {
  /** Over the DAG's defaults. */
  params?: Params | undefined;
  /** Take every `wait-for-data` as met. Default: false. */
  dataReady?: boolean | undefined;
  /** Take the version that each label had on the run's date. Default: false. */
  inForce?: boolean | undefined;
}

export interface TriggerRequest extends RunOptions {
  dagId: string;
  /** Default: today in the DAG's zone. */
  date?: string | undefined;
}

export interface BackfillRequest extends RunOptions {
  dagId: string;
  from: string;
  to: string;
  /** How many dates run at once, within the DAG's own cap. Default: 1. */
  parallel?: number | undefined;
  /** Also run the dates that are published already. Default: false. */
  force?: boolean | undefined;
}

export interface ClearRequest extends Clearing {
  dagId: string;
  date: string;
}

/** One try's place in a pool. */
export interface Slot {
  pool: string;
  /** No other try has it. */
  claim: string;
}

export type Request =
  | ({ type: 'arrival' } & Arrival & Asked)
  | { type: 'object'; uri: string; version?: string | undefined }
  | { type: 'firing'; dagId: string; nominalTime: string }
  | ({ type: 'trigger' } & TriggerRequest)
  | ({ type: 'backfill' } & BackfillRequest)
  | ({ type: 'clear' } & ClearRequest)
  | ({ type: 'ended' } & DagRunRef)
  /** The run's workflow has been seen to be terminated. */
  | ({ type: 'terminated' } & DagRunRef)
  /** Look over a DAG's open runs, since one may now go on, or may have been terminated. */
  | { type: 'review'; dagId: string }
  /** Answered with `SLOT_SIGNAL`, once the pool has room. */
  | ({ type: 'claim'; dagId: string; workflowId: string } & Slot)
  | ({ type: 'release' } & Slot)
  /** Answered with `caught-up`, once all that was posted before it has been handled. */
  | { type: 'ping'; workflowId: string }
  | Backlog;

/** Take up the messages that an earlier run of the scheduler's workflow left unhandled. */
export interface Backlog {
  type: 'backlog';
  runId: string;
  /** The last page of them that has been taken up. */
  after?: string | undefined;
}

/** `id` makes handling it twice harmless. */
export type Message = Request & { id: string; wantsReply?: boolean | undefined };

/** It has the same id whoever sends it, so that one ending leads to one further run at most. */
export function endedMessage(run: DagRunRef): Message {
  return { type: 'ended', ...refOf(run), id: `${dagRunId(run)} ended` };
}

/** What the scheduler did about a message. */
export interface Reply {
  /** The ids of DAG runs, as `dag/date/number`. */
  started: string[];
  woken: string[];
  skipped: { dagId: string; date: string; reason: string }[];
  /** An arrival that was known already. */
  duplicate: boolean;
  error: { code: string; message: string } | null;
  /** For an arrival that was recorded, though no deployed DAG uses its dataset. */
  warning?: string | undefined;
}

/** All that the scheduler keeps in Temporal. What has arrived, and what has run, is in the store. */
export interface Carried {
  inbox: Message[];
  /** Messages to handle at a later time, each under a name of its own. */
  reminders: [name: string, reminder: { at: number; message: Message }][];
  /** Newest first. */
  replies: [id: string, reply: Reply][];
}

/** To a DAG run, from the scheduler or from one of its rule runs. */
export type Notice =
  | { type: 'turn' }
  | { type: 'arrival'; task: string; revision: number }
  | { type: 'past'; task: string }
  | { type: 'caught-up' }
  | { type: 'held'; task: string; runId: string; reason: string }
  /** A step that is never given up has been failing for a long time. */
  | { type: 'stuck'; task: string | undefined; step: string; reason: string };

/** Anyone may signal a run. */
export function isNotice(value: unknown): value is Notice {
  const { type, task, revision, runId, step, reason } = (value ?? {}) as Record<string, unknown>;
  const areTexts = (...fields: unknown[]): boolean => fields.every((field) => typeof field === 'string');
  if (type === 'arrival') return areTexts(task) && Number.isInteger(revision);
  if (type === 'past') return areTexts(task);
  if (type === 'held') return areTexts(task, runId, reason);
  if (type === 'stuck') return areTexts(task ?? '', step, reason);
  return type === 'turn' || type === 'caught-up';
}

export interface Decision {
  task: string;
  approved: boolean;
  by: string;
  reason?: string | undefined;
}
