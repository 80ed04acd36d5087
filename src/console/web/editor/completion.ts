import type { Completion } from '@codemirror/autocomplete';
import type { DraftCheck } from '../../../api/drafts.js';
import { BUILTINS } from '../../../rules/sql/builtins.js';
import { quoteName } from '../../../rules/sql/quote.js';

export interface Vocabulary {
  /** Bare, for a field that takes a column's name. */
  columns: Completion[];
  /** For an expression. */
  all: Completion[];
}

const OF_SPARK = [...BUILTINS.keys()].map((label) => ({ label, apply: `${label}(`, detail: 'Spark', boost: -50 }));

export function vocabularyOf(names: DraftCheck['names'] | undefined): Vocabulary {
  const columns = names?.columns.map(({ name, type }) => ({ label: name, detail: type || 'column', boost: 50 })) ?? [];
  return {
    columns,
    all: [
      ...columns.map((column) =>
        /^[a-z_]\w*$/i.test(column.label) ? column : { ...column, apply: quoteName(column.label) },
      ),
      ...(names?.functions.map((label) => ({ label, apply: `${label}(`, detail: 'function' })) ?? []),
      ...(names?.params.map((name) => ({ label: `:${name}`, detail: 'parameter' })) ?? []),
      ...OF_SPARK,
    ],
  };
}
