import { z } from 'zod';
import { paramsSchema } from '../../rules/params.js';
import { type ContentOf, Format } from '../../store/format.js';
import { dagRunEnding, hookCall, runReason, storedClearing, storedDag, taskState } from './stored-model.js';

/** What `deploy` last gave the scheduler. */
export const deploymentFormat = new Format(
  { version: 1 },
  {
    /** Made once for a store. It tells its schedules and workflows from those of another store in the same namespace. */
    id: z.string(),
    taskQueue: z.string(),
    searchAttributes: z.boolean(),
    datasets: z.record(z.string(), z.object({ key: z.string() })),
    pools: z.record(z.string(), z.int()).optional(),
    dags: z.array(storedDag),
  },
);
export type Deployment = ContentOf<typeof deploymentFormat>;

export const definitionFormat = new Format({ version: 1, layout: 'compact' }, { dag: storedDag });

/** Written once, when the scheduler enters a run. */
export const dagStartFormat = new Format(
  { version: 1 },
  {
    dagId: z.string(),
    date: z.string(),
    number: z.int(),
    reason: runReason,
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
    clearing: storedClearing.nullable(),
  },
);
export type DagStart = ContentOf<typeof dagStartFormat>;

/** Rewritten by the run as it goes. */
export const dagStateFormat = new Format(
  { version: 1 },
  {
    /** Null while it waits its turn. */
    startedAt: z.string().nullable(),
    /** How many versions of each dataset that triggers the DAG had arrived by then. */
    revisions: z.array(z.object({ dataset: z.string(), revision: z.int() })),
    tasks: z.array(taskState),
  },
);
export type DagState = ContentOf<typeof dagStateFormat>;

/** Written once, when the run ends. It holds the state, so it needs a new version whenever that gets one. */
export const dagRecordFormat = new Format({ version: 1 }, { ...dagStateFormat.content.shape, ending: dagRunEnding });

/** The hooks that were called for a run after it was terminated. */
export const lateHooksFormat = new Format({ version: 1 }, { hooks: z.array(hookCall) });

/** Who has a slot of a pool, and who waits for one, in the order of asking. Only the scheduler rewrites it. */
export const poolFormat = new Format(
  { version: 1, layout: 'compact' },
  { claims: z.array(z.object({ claim: z.string(), dagId: z.string(), workflowId: z.string(), isHeld: z.boolean() })) },
);

export const arrivalFormat = new Format(
  { version: 1 },
  {
    version: z.string().nullable(),
    arrivedAt: z.string(),
    by: z.string().optional(),
    messageId: z.string(),
  },
);
