import { diff3Merge, diffIndices } from 'node-diff3';
import type { DraftFile } from '../../../rulesets/drafts/model.js';

export type Content = Pick<DraftFile, 'text' | 'sheets'>;

/** Lines that both sides agree on, or a place that each has changed in its own way. */
export type Region = { lines: string[] } | { mine: string[]; theirs: string[] };

export interface Hunk {
  /** Counted from 1, in the later file. */
  line: number;
  removed: string[];
  added: string[];
}

/** For reading. A row of a table is its cells. */
export function linesOf({ text, sheets }: Content = {}): string[] {
  const rows = sheets?.flatMap(({ rows }) => rows.map((cells) => cells.join(' │ ').replace(/( │ )+$/, '')));
  return rows ?? text?.split('\n') ?? [];
}

export function hunksOf(before: string[], after: string[]): Hunk[] {
  return diffIndices(before, after).map(({ buffer1Content, buffer2, buffer2Content }) => ({
    line: buffer2[0] + 1,
    removed: buffer1Content,
    added: buffer2Content,
  }));
}

export function mergeLines(mine: string[], base: string[], theirs: string[]): Region[] {
  return diff3Merge(mine, base, theirs).flatMap(({ ok = [], conflict }): Region[] => {
    if (!conflict) return [{ lines: ok }];
    const { a, o, b } = conflict;
    if (a.length !== o.length || b.length !== o.length) return [{ mine: a, theirs: b }];
    // Changes to neighbouring lines do not get in each other's way.
    return o.map((line, at) => {
      const own = a[at] ?? '';
      const other = b[at] ?? '';
      if (own === line || own === other) return { lines: [other] };
      if (other === line) return { lines: [own] };
      return { mine: [own], theirs: [other] };
    });
  });
}
