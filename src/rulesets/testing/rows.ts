import { jsonColumns } from '../../input/json-types.js';
import type { Document } from '../../rules/document/document.js';
import { didYouMean, type Finding, listed, type Path } from '../../rules/problems.js';
import { isObject } from '../../rules/read.js';
import { type Field, findField, isIntegral, type SqlType, UNKNOWN } from '../../rules/sql/types.js';
import type { TestCase } from './file-schema.js';

export const JSON_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;

/** The cases' inputs as JSON Lines, with their columns: those that are declared, or else inferred as for any input. */
export function rowsOf(
  document: Document,
  cases: readonly TestCase[],
  declared: Field[] | undefined,
): { text: string; columns: Field[]; findings: Finding[] } {
  const findings: Finding[] = [];
  const named = cases.flatMap(({ input }) => Object.keys(input).map((name) => ({ name, type: UNKNOWN })));

  const json = (value: unknown, type: SqlType, path: Path): string => {
    if (typeof value === 'number') return numberJson(value, document.textAt(path), type);
    if (Array.isArray(value)) {
      return `[${value.map((item, at) => json(item, type.kind === 'array' ? type.element : UNKNOWN, [...path, at])).join(',')}]`;
    }
    if (!isObject(value)) return JSON.stringify(value);
    const members = Object.entries(value).map(([key, member]) => {
      const field =
        type.kind === 'struct'
          ? findField(type.fields, key)
          : { name: key, type: type.kind === 'map' ? type.value : UNKNOWN };
      if (!field && type.kind === 'struct') findings.push(notInSchema(key, type.fields, path));
      return `${JSON.stringify(field?.name ?? key)}:${json(member, field?.type ?? UNKNOWN, [...path, key])}`;
    });
    return `{${members.join(',')}}`;
  };

  const row: SqlType = { kind: 'struct', fields: declared ?? named };
  const text = cases.map(({ input }, at) => `${json(input, row, ['cases', at, 'input'])}\n`).join('');
  return { text, columns: declared ?? jsonColumns(text.split('\n')), findings };
}

/** The digits as they were written, which a JavaScript number may not hold. */
function numberJson(value: number, written: string, type: SqlType): string {
  return JSON_NUMBER.test(written) && !(isIntegral(type) && Number.isSafeInteger(value)) ? written : String(value);
}

function notInSchema(key: string, fields: readonly Field[], path: Path): Finding {
  const names = fields.map(({ name }) => name);
  const suggestion = didYouMean(key, names) ?? `add it to the schema, which has ${listed(names)}`;
  return { code: 'unknown-column', path: [...path, key], atKey: true, message: `The schema has no ${key}`, suggestion };
}
