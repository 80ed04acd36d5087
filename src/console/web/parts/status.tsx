import type { ReactNode } from 'react';
import { url } from '../server.js';
import { useVisit } from '../visit.js';

const TONES = {
  good: 'success published passed fired identical',
  bad: 'failed damaged rejected different',
  warning: 'held waiting up_for_retry upstream_failed blocked',
  info: 'running queued',
};

/** Colour is never the only sign of a state. */
const MARKS: Record<string, string> = {
  success: '✓',
  failed: '✕',
  upstream_failed: '↑',
  skipped: '–',
  cancelled: '–',
  running: '▸',
  up_for_retry: '↻',
  waiting: '…',
  queued: '…',
};

export function toneOf(state: string): string {
  return Object.entries(TONES).find(([, states]) => states.split(' ').includes(state))?.[0] ?? '';
}

export function markOf(state: string): string {
  return MARKS[state] ?? '';
}

export function wordsOf(state: string): string {
  return state.replace(/[_-]/g, ' ');
}

export function Status({ state }: { state: string }): ReactNode {
  return <span className={`badge ${toneOf(state)}`}>{wordsOf(state)}</span>;
}

export function WorkflowLink({ id }: { id: string }): ReactNode {
  const { workflowsUrl } = useVisit();
  return (
    workflowsUrl && (
      <a className="button" href={workflowsUrl + url`/${id}`} target="_blank" rel="noreferrer">
        History in Temporal ↗
      </a>
    )
  );
}
