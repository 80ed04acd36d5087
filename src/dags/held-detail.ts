// The stored state of a task that a guard holds names the held run only in its `detail`, so the line is written and read here.

const ADVICE = '. Decide with: rulewright approve ';

export function heldDetail(reason: string, runId: string): string {
  return `${reason}${ADVICE}${runId}`;
}

/** `reason` keeps its full stop. */
export function parseHeldDetail(detail: string): { reason: string; runId: string } | undefined {
  const at = detail.lastIndexOf(ADVICE);
  if (at < 0) return undefined;
  return { reason: detail.slice(0, at + 1), runId: detail.slice(at + ADVICE.length) };
}
