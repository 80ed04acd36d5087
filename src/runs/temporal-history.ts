import { z } from 'zod';
import { Format } from '../store/format.js';

/** The file in a run's folder that keeps the history of its workflow. */
export const TEMPORAL_HISTORY = 'temporal-history.json';

/** Temporal's own JSON form of a history, so that its tools open the file. Each event keeps its attributes. */
export const temporalHistoryFormat = new Format(
  { version: 1 },
  { events: z.array(z.looseObject({ eventId: z.string(), eventTime: z.string() })).default([]) },
);

/** Adds the version to Temporal's text, and leaves the rest byte for byte. */
export function storedHistoryText(history: string): string {
  const afterFirstBrace = history.trim().slice(1);
  return `{"formatVersion":${temporalHistoryFormat.version},${afterFirstBrace}\n`;
}
