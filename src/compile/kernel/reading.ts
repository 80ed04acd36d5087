import type { InputShape } from '../../rules/input-shape.js';
import { isIntegral } from '../../rules/sql/types.js';
import type { Source } from '../plan.js';
import { FLAW, isSplittable, LINE, RAW, textColumn } from '../source/parts.js';
import type { CsvShortcut, KernelPlan } from './model.js';

const PLAIN_KINDS = ['double', 'decimal', 'date', 'boolean'];

/** What lets the kernel read ordinary CSV without the source's SQL, which still decides all that is doubtful. */
export function readingOf(input: InputShape, source: Source): Pick<KernelPlan, 'csv' | 'plainColumns'> {
  if (input.format !== 'csv') return { csv: null, plainColumns: [] };
  const plainColumns = input.own.flatMap(({ name, type, spelling, figure }, at) => {
    const isPlain = !spelling && !figure && (isIntegral(type) || PLAIN_KINDS.includes(type.kind));
    return isPlain ? [{ name, text: textColumn(at) }] : [];
  });
  return { csv: csvShortcut(input, source), plainColumns };
}

/** Several parts reach the kernel already split. */
function csvShortcut({ parts, nulls }: InputShape, { layers }: Source): CsvShortcut | null {
  const [only] = parts.length === 1 ? parts : [];
  if (!only?.csv || only.reading !== 'lines' || !isSplittable(only.csv)) return null;
  const { separator, width, positions } = only.csv;
  const fields = Array<string | null>(width).fill(null);
  for (const [at, position] of positions.entries()) fields[position] = textColumn(at);
  return {
    afterLayers: layers.findLastIndex((layer) => layer.some(([name]) => name === FLAW)) + 1,
    raw: RAW,
    line: LINE,
    flaw: FLAW,
    fields,
    separator,
    nulls,
    totalsLabel: only.totalsLabel ?? null,
  };
}
