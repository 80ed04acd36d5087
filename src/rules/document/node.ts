import type { Span } from '../problems.js';

/** A parsed JSON or YAML value that remembers where it stood in the file. */
export type DocumentNode = Span &
  (
    | { kind: 'scalar'; value: string | number | boolean | null }
    | { kind: 'list'; items: DocumentNode[] }
    | { kind: 'object'; entries: Entry[] }
  );

export interface Entry {
  key: string;
  keySpan: Span;
  value: DocumentNode;
}

export interface SyntaxFault extends Span {
  message: string;
  suggestion?: string | undefined;
}

export type Parsed = { root: DocumentNode } | { faults: SyntaxFault[] };

export const EMPTY_NODE: DocumentNode = { kind: 'scalar', value: null, start: 0, end: 0 };
