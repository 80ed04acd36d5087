import { distinctBy } from '../../rules/collections.js';
import { MARKER } from '../../store/format.js';
import type { DagRunRef } from '../model.js';
import type { DagStore } from './dag-store.js';

/** `auto` runs are held while the DAG is paused. Each backfill has a lane of its own, which begins with its limit. */
export type Lane = 'auto' | 'manual' | `${number}-${string}`;

export interface Ticket extends DagRunRef {
  lane: Lane;
}

type Stage = 'queued' | 'active';

/** A DAG's open runs, as the names of files, so that one listing gives them all. Only the scheduler changes it. */
export class RunQueue {
  constructor(
    private readonly dags: DagStore,
    private readonly dagId: string,
  ) {}

  /** By date, then number. */
  async list(stage: Stage): Promise<Ticket[]> {
    const names = await this.dags.storage.names(this.dags.uri(this.dagId, stage));
    const tickets = names.flatMap((name) => {
      const [date = '', number, lane] = name.split('.');
      return date === '' ? [] : [{ dagId: this.dagId, date, number: Number(number), lane: lane as Lane }];
    });
    return tickets.sort((a, b) => a.date.localeCompare(b.date) || a.number - b.number);
  }

  async open(): Promise<Ticket[]> {
    // In this order, a run that gets its turn meanwhile is not missed.
    const queued = await this.list('queued');
    const active = await this.list('active');
    return [...active, ...queued.filter((ticket) => !active.some(isRun(ticket)))];
  }

  add(stage: Stage, ticket: Ticket): Promise<void> {
    return this.dags.storage.write(this.uriOf(stage, ticket), MARKER);
  }

  remove(stage: Stage, ticket: Ticket): Promise<void> {
    return this.dags.storage.remove(this.uriOf(stage, ticket));
  }

  async forget(ref: DagRunRef): Promise<void> {
    for (const stage of ['queued', 'active'] as const) {
      const ticket = (await this.list(stage)).find(isRun(ref));
      if (ticket) await this.remove(stage, ticket);
    }
  }

  private uriOf(stage: Stage, { date, number, lane }: Ticket): string {
    return this.dags.uri(this.dagId, stage, `${date}.${number}.${lane}.json`);
  }
}

export function isRun({ date, number }: DagRunRef): (other: DagRunRef) => boolean {
  return (other) => other.date === date && other.number === number;
}

export interface Admission {
  queued: readonly Ticket[];
  active: readonly Ticket[];
  /** The active runs that only wait on an earlier date. They make way for it, which would otherwise never run. */
  stalled: readonly Ticket[];
  cap: number;
  paused: boolean;
  /** Else tonight's run goes ahead of a backfill. */
  strictlyByDate: boolean;
}

/** The queued runs whose turn has come. Two runs of one date never overlap. */
export function admitted({ queued, active, stalled, cap, paused, strictlyByDate }: Admission): Ticket[] {
  const limitOf = ({ lane }: Ticket): number => Number.parseInt(lane, 10) || Number.POSITIVE_INFINITY;
  const busyDates = new Set(active.map(({ date }) => date));
  const firsts = distinctBy(queued, ({ date }) => date).filter(({ date }) => !busyDates.has(date));
  const isBackfill = (ticket: Ticket): number => Number(!strictlyByDate && Number.isFinite(limitOf(ticket)));
  const chosen: Ticket[] = [];
  for (const ticket of firsts.toSorted((a, b) => isBackfill(a) - isBackfill(b))) {
    const ahead = [...active.filter((run) => !(stalled.includes(run) && run.date > ticket.date)), ...chosen];
    const hasRoom = ahead.length < cap && ahead.filter(({ lane }) => lane === ticket.lane).length < limitOf(ticket);
    if (hasRoom && !(paused && ticket.lane === 'auto')) chosen.push(ticket);
  }
  return chosen;
}
