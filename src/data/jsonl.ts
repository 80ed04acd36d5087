import { isObject } from '../rules/read.js';
import type { Field } from '../rules/sql/types.js';
import { badInput } from './bad-input.js';
import { inferFromJson } from './infer.js';
import type { Sample } from './sample.js';

/** A string, which is kept, or a number with a fraction or an exponent. */
const STRING_OR_FRACTION = /("[^"\\]*(?:\\.[^"\\]*)*")|-?\d+(?:\.\d+(?:[eE][+-]?\d+)?|[eE][+-]?\d+)|-?Infinity|NaN/g;

/** The columns of the lines that parse. The job rejects the others. */
export function jsonLinesColumns(samples: readonly Pick<Sample, 'uri' | 'text'>[]): Field[] {
  const records = samples.flatMap(({ uri, text }) => {
    const lines = text.split(/\r\n?|\n/).filter((line) => line.trim() !== '');
    const parsed = lines.map(parseForTypes).filter(isObject);
    if (/^\s*\[/.test(text) || (lines.length > 0 && parsed.length === 0)) {
      throw badInput(
        uri,
        'this is not JSON Lines',
        'Write one JSON object on each line, with no brackets or commas between them',
      );
    }
    return parsed;
  });
  return inferFromJson(records);
}

/** To JavaScript `1.0` is a whole number and to Spark it is not, so every such number is read as 0.5. */
function parseForTypes(line: string): unknown {
  try {
    return JSON.parse(line.replace(STRING_OR_FRACTION, (_, text) => text ?? '0.5'));
  } catch {
    return undefined;
  }
}
