// The DAG model as stored documents hold it. These schemas check structure alone. The limits of `../schema.ts` were applied
// on the way in, and applying today's again could refuse what an earlier release stored.
import { z } from 'zod';
import { verbatim } from '../../rules/document/verbatim.js';
import type { Clearing, Dag, DagRunEnding, HookCall, RunReason, TaskState } from '../model.js';

const text = z.string();
const anyTask = { name: text, after: z.array(text) };
const webhookCall = { kind: z.literal('webhook'), url: text };
const activityCall = { kind: z.literal('activity'), activity: text };
const hooks = z.array(z.discriminatedUnion('kind', [z.object(webhookCall), z.object(activityCall)]));

const task = z.discriminatedUnion('kind', [
  z.object({ ...anyTask, kind: z.literal('apply-rules'), rules: text, input: text, output: text }),
  z.object({ ...anyTask, kind: z.literal('wait-for-data'), dataset: text.optional(), path: text.optional() }),
  z.object({ ...anyTask, ...activityCall }),
  z.object({ ...anyTask, kind: z.literal('workflow'), workflow: text }),
  z.object({ ...anyTask, ...webhookCall }),
  z.object({ ...anyTask, kind: z.literal('spark'), script: text.optional(), sql: text.optional() }),
  z.object({ ...anyTask, kind: z.literal('approval') }),
  z.object({ ...anyTask, kind: z.literal('branch'), on: text }),
]);

export const storedDag: z.ZodType<Dag> = verbatim(
  z.object({
    id: text,
    folder: text,
    schedule: text.optional(),
    trigger: z.object({ datasets: z.array(text).optional(), anyOf: z.array(text).optional() }).optional(),
    startDate: text.optional(),
    endDate: text.optional(),
    timezone: text,
    catchupWindow: text,
    rerunOnNewVersion: z.boolean(),
    params: z.record(text, z.unknown()),
    maxActiveRuns: z.int(),
    maxActiveTasks: z.int(),
    onFailure: hooks,
    onDeadline: hooks.optional(),
    onHold: hooks.optional(),
    tasks: z.array(task),
  }),
);

export const runReason: z.ZodType<RunReason> = z.enum([
  'schedule',
  'data',
  'late-data',
  'new-version',
  'manual',
  'backfill',
  'clear',
]);

export const storedClearing: z.ZodType<Clearing> = verbatim(
  z.object({ tasks: z.array(text), mark: z.enum(['success', 'skipped']).optional(), by: text.optional() }),
);

export const taskState: z.ZodType<TaskState> = verbatim(
  z.object({
    name: text,
    state: z.enum(['pending', 'waiting', 'running', 'up_for_retry', 'success', 'failed', 'skipped', 'upstream_failed']),
    tries: z.int(),
    startedAt: text.optional(),
    endedAt: text.optional(),
    detail: text.optional(),
    waitsFor: z.enum(['data', 'approval', 'past', 'decision', 'pool']).optional(),
    result: z.record(text, z.unknown()).optional(),
    ruleRuns: z.array(z.object({ runId: text, rulesetVersion: text.nullish() })).optional(),
    timedOut: z.boolean().optional(),
    revision: z.int().nullish(),
  }),
);

export const hookCall: z.ZodType<HookCall> = verbatim(
  z.object({
    event: z.enum(['failure', 'task-failure', 'deadline', 'held', 'stuck']),
    task: text.optional(),
    error: text.nullable(),
  }),
);

export const dagRunEnding: z.ZodType<DagRunEnding> = verbatim(
  z.object({
    status: z.enum(['success', 'failed', 'cancelled']),
    error: text.nullable(),
    endedAt: text,
    hooks: z.array(hookCall),
    wasTerminated: z.boolean().optional(),
  }),
);
