import type { Expression } from './expression.js';
import type { Located } from './located.js';
import { didYouMean, type Finding, listed } from './problems.js';
import { quoteText } from './sql/quote.js';
import { type Field, findField, isNested, type SqlType } from './sql/types.js';

/** A name such as `fare.total`, where `fare` is a nested column and no column has the whole name. */
export interface FieldPath {
  column: Field;
  names: string[];
}

export function fieldPathOf(name: string, columns: readonly Field[]): FieldPath | undefined {
  const [first = '', ...names] = name.split('.');
  const column = names.length > 0 && !findField(columns, name) ? findField(columns, first) : undefined;
  return column && isNested(column.type) ? { column, names } : undefined;
}

/** Why the field cannot be written, if it cannot. */
export function fieldFinding({ column, names }: FieldPath, { path, rule }: Located): Finding | undefined {
  let holder = column;
  for (const name of names) {
    const fields = holder.type.kind === 'struct' ? holder.type.fields : [];
    const field = findField(fields, name);
    if (field) {
      holder = field;
      continue;
    }
    const known = fields.map((each) => each.name);
    const has = known.length > 0 ? `it has ${listed(known)}; ` : '';
    const suggestion =
      didYouMean(name, known) ?? `${has}write all of ${column.name}, or a column with no dot in its name`;
    return { code: 'unknown-column', path, rule, message: `${holder.name} has no field ${name} to write`, suggestion };
  }
  return undefined;
}

/** The whole column, with `value` in place of the field. */
export function withField({ column, names }: FieldPath, value: Expression): Expression {
  const place = { source: value.source, span: value.span };
  const rebuilt = (holder: Expression, type: SqlType, [name, ...deeper]: readonly string[]): Expression => {
    if (name === undefined || type.kind !== 'struct') return value;
    const written = findField(type.fields, name);
    const args = type.fields.flatMap((field): Expression[] => {
      const text = field.name;
      const label: Expression = {
        kind: 'literal',
        sql: quoteText(text),
        text,
        type: { kind: 'string' },
        args: [],
        ...place,
      };
      const present: Expression = { kind: 'field', name: field.name, args: [holder], ...place };
      return [label, field === written ? rebuilt(present, field.type, deeper) : present];
    });
    return { kind: 'call', name: 'named_struct', args, ...place };
  };
  return rebuilt({ kind: 'column', name: column.name, args: [], ...place }, column.type, names);
}
