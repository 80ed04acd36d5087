import {
  ApplicationFailure,
  ChildWorkflowFailure,
  type ChildWorkflowOptions,
  executeChild,
  isCancellation,
  TerminatedFailure,
} from '@temporalio/workflow';
import { SPARK_WORKFLOW } from '../../src/dags/messages.js';
import type { TaskOfKind } from '../../src/dags/model.js';
import { sparkRequestOf } from '../../src/dags/spark-request.js';
import type { Scope } from '../../src/dags/template.js';
import type { ErrorCode } from '../../src/errors.js';
import type { OwnJobRecord } from '../../src/runs/own-job.js';
import { shielded } from '../activity.js';
import { causeOf, failed, isIdTaken, type TaskOutcome } from './outcome.js';
import { withRoomFor } from './room.js';
import { closeSpark, stopStrays } from './steps.js';

export type ChildOptions = Omit<ChildWorkflowOptions, 'typeInfo'> & { workflowId: string };

const FINAL_CODES: string[] = ['already-ended'] satisfies ErrorCode[];

export async function runSparkTask(
  task: TaskOfKind<'spark'>,
  { scope, folder }: { scope: Scope; folder: string },
  child: ChildOptions,
): Promise<TaskOutcome> {
  const args = [sparkRequestOf(task, scope, folder)];
  const start = (): Promise<OwnJobRecord> => withRoomFor(args, () => executeChild(SPARK_WORKFLOW, { ...child, args }));
  const startAfterStrays = async (error: unknown): Promise<OwnJobRecord> => {
    if (!isIdTaken(error)) throw error;
    await shielded(() => stopStrays({}));
    return start();
  };
  try {
    const record = await start().catch(startAfterStrays);
    const bill = record.cost ? `, for about $${record.cost.estimatedDollars.toFixed(2)}` : '';
    return { state: 'success', detail: `ran job ${record.jobId}${bill}`, result: resultOf(record) };
  } catch (error) {
    if (!(error instanceof ChildWorkflowFailure) || isCancellation(error)) throw error;
    const cause = causeOf(error);
    if (cause instanceof TerminatedFailure) {
      // Its job must have stopped before another try starts one.
      await shielded(() => closeSpark({ workflowId: child.workflowId, runId: error.execution.runId ?? undefined }));
      return failed('its workflow was terminated', true);
    }
    if (!(cause instanceof ApplicationFailure)) throw error;
    const [record] = (cause.details ?? []) as OwnJobRecord[];
    return { ...failed(cause.message, !FINAL_CODES.includes(cause.type ?? '')), result: record && resultOf(record) };
  }
}

function resultOf({ jobId, logs, cost }: OwnJobRecord): TaskOutcome['result'] {
  return { output: jobId, jobId, logs, cost };
}
