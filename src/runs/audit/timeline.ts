import type { RunStep } from '../model.js';

export interface TimedStep {
  step: RunStep;
  state: 'success' | 'running' | 'failed' | 'pending';
  startedAt: string | null;
  endedAt: string | null;
}

interface HistoryEvent extends Record<`${string}EventAttributes`, Attributes | undefined> {
  eventId: string;
  eventTime: string;
}

interface Attributes {
  scheduledEventId?: string;
  activityType?: { name: string };
}

/** The history that a run keeps ends before its last step, `record`. */
const STEPS: RunStep[] = ['validate', 'submit', 'wait', 'verify', 'publish'];
const ENDINGS = { Completed: 'success', Failed: 'failed', TimedOut: 'failed', Canceled: 'failed' } as const;

/** A run's steps, from its workflow's history in Temporal's JSON form. A job that was submitted again repeats its steps. */
export function timelineOf({ events = [] }: { events?: readonly object[] }): TimedStep[] {
  const begun = new Map<string | undefined, TimedStep>();
  for (const event of events as HistoryEvent[]) {
    const activity = event.activityTaskScheduledEventAttributes?.activityType?.name;
    const step = STEPS.find((name) => `rulewright${name}` === activity?.toLowerCase());
    if (step) begun.set(event.eventId, { step, state: 'running', startedAt: event.eventTime, endedAt: null });
    for (const [ending, state] of Object.entries(ENDINGS)) {
      const ended = begun.get(event[`activityTask${ending}EventAttributes`]?.scheduledEventId);
      if (ended) Object.assign(ended, { state, endedAt: event.eventTime });
    }
  }
  const taken = [...begun.values()];
  const toCome = STEPS.slice(STEPS.indexOf(taken.at(-1)?.step ?? 'record') + 1);
  return [...taken, ...toCome.map((step): TimedStep => ({ step, state: 'pending', startedAt: null, endedAt: null }))];
}
