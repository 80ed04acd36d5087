import { ApplicationFailure, patched, sleep, workflowInfo } from '@temporalio/workflow';
import { bytesOf } from '../../src/dags/sizes.js';

// Temporal takes 2 MiB in a payload, 4 MB from one workflow task, and 50 MiB in a history. Past any, it ends the workflow.
const MAX_PAYLOAD_BYTES = 2_000_000;
const MAX_BYTES_AT_ONCE = 2_000_000;
/** The rest is for what the tasks under way give back, and for ending in good order. */
const MAX_HISTORY_BYTES = 35_000_000;

/** What has been sent in the workflow task that began at this length of the history. */
let sending = { historyLength: 0, bytes: 0 };

/** Sends a payload once Temporal can take it, or fails the task that it is for. With room, it sends at once. */
export function withRoomFor<Result>(payload: unknown, send: () => Promise<Result>): Promise<Result> {
  const { historyLength, historySize } = workflowInfo();
  if (sending.historyLength !== historyLength) sending = { historyLength, bytes: 0 };
  const bytes = bytesOf(payload);
  const isTooLarge = bytes > MAX_PAYLOAD_BYTES;
  const isFull = historySize + sending.bytes + bytes > MAX_HISTORY_BYTES;
  const mustWait = sending.bytes + bytes > MAX_BYTES_AT_ONCE;
  const hasRoom = !isTooLarge && !isFull && !mustWait;
  if (hasRoom || !patched('rulewright-room')) {
    sending.bytes += bytes;
    return send();
  }
  if (!isTooLarge && !isFull) return sleep(1).then(() => withRoomFor(payload, send));
  const reason = isTooLarge ? 'what it is given is over 2 MB' : "its run's history has no room for it";
  return Promise.reject(
    ApplicationFailure.nonRetryable(`it was not started, since ${reason}; pass paths of files instead of large values`),
  );
}
