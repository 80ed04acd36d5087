import { condition, defineSignal, setHandler, uuid4, workflowInfo } from '@temporalio/workflow';
import { SLOT_SIGNAL, type Slot } from '../../src/dags/messages.js';
import { shielded } from '../activity.js';
import * as steps from './steps.js';

/** This workflow's open claims, and whether each has been granted. */
const claims = new Map<string, boolean>();

export function listenForSlots(): void {
  setHandler(defineSignal<[Slot | undefined]>(SLOT_SIGNAL), (slot) => {
    if (typeof slot?.claim !== 'string') return;
    if (claims.has(slot.claim)) claims.set(slot.claim, true);
    // A reset makes a workflow forget its claims. Such a slot would stay taken until the workflow ended.
    else void release({ pool: slot.pool, claim: slot.claim });
  });
}

/** Waits for a slot of the pool, and keeps it until `work` has ended. */
export async function withSlot<Result>(pool: string, dagId: string, work: () => Promise<Result>): Promise<Result> {
  const claim = uuid4();
  const { workflowId } = workflowInfo();
  claims.set(claim, false);
  try {
    await shielded(() => steps.post({ type: 'claim', pool, claim, dagId, workflowId, id: `claim ${claim}` }));
    await condition(() => claims.get(claim) === true);
    return await work();
  } finally {
    await release({ pool, claim });
    claims.delete(claim);
  }
}

function release(slot: Slot): Promise<void> {
  return shielded(() => steps.post({ type: 'release', ...slot, id: `release ${slot.claim}` }));
}
