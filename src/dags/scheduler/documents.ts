import { z } from 'zod';
import { paramsSchema } from '../../rules/params.js';
import { versioned } from '../../store/documents.js';
import type { Clearing, Dag, DagRunEnding, HookCall, RunReason, TaskState } from '../model.js';

/** What `deploy` last gave the scheduler. */
export const deploymentSchema = versioned({
  /** Made once for a store. It tells its schedules and workflows from those of another store in the same namespace. */
  id: z.string(),
  taskQueue: z.string(),
  searchAttributes: z.boolean(),
  datasets: z.record(z.string(), z.object({ key: z.string() })),
  dags: z.array(z.custom<Dag>()),
});
export type Deployment = z.infer<typeof deploymentSchema>;

export const definitionSchema = versioned({ dag: z.custom<Dag>() });

/** Written once, when the scheduler enters a run. */
export const dagStartSchema = versioned({
  dagId: z.string(),
  date: z.string(),
  number: z.int(),
  reason: z.custom<RunReason>(),
  /** Who asked for it, if a person did. */
  by: z.string().optional(),
  dueAt: z.string(),
  /** For a scheduled run, its time on the clock of the DAG's zone. */
  slot: z.string().nullable(),
  /** The message that led to it. */
  messageId: z.string(),
  workflowId: z.string(),
  definition: z.object({ sha256: z.string(), copy: z.string() }),
  params: paramsSchema,
  dataReady: z.boolean(),
  inForce: z.boolean(),
  /** For a run that keeps the other tasks of the one before it. */
  clearing: z.custom<Clearing>().nullable(),
});
export type DagStart = z.infer<typeof dagStartSchema>;

/** Rewritten by the run as it goes. */
export const dagStateSchema = versioned({
  /** Null while it waits its turn. */
  startedAt: z.string().nullable(),
  /** How many versions of each dataset that triggers the DAG had arrived by then. */
  revisions: z.array(z.object({ dataset: z.string(), revision: z.int() })),
  tasks: z.array(z.custom<TaskState>()),
});
export type DagState = z.infer<typeof dagStateSchema>;

/** Written once, when the run ends. */
export const dagRecordSchema = dagStateSchema.extend({ ending: z.custom<DagRunEnding>() });

/** The hooks that were called for a run after it was terminated. */
export const lateHooksSchema = versioned({ hooks: z.array(z.custom<HookCall>()) });

export const arrivalSchema = versioned({
  version: z.string().nullable(),
  arrivedAt: z.string(),
  by: z.string().optional(),
  messageId: z.string(),
});

/** The content of a file whose name says all. */
export const MARKER = '{"formatVersion":1}\n';
