import { randomUUID } from 'node:crypto';

/** Resets a workflow, as the Temporal UI does. `choose` picks among its completed workflow tasks, and may pick none. */
export async function resetTo(client, workflowId, choose) {
  const { events } = await client.workflow.getHandle(workflowId).fetchHistory();
  const point = choose(events.filter((event) => event.workflowTaskCompletedEventAttributes));
  if (!point) return;
  await client.workflowService.resetWorkflowExecution({
    namespace: 'default',
    workflowExecution: { workflowId },
    workflowTaskFinishEventId: point.eventId,
    reason: 'A test',
    requestId: randomUUID(),
  });
}
