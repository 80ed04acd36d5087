import { type Manner, Printer } from '../../compile/expressions/printer.js';
import { RulewrightError } from '../../errors.js';
import { Binder } from '../../rules/bind.js';
import { ColumnScope } from '../../rules/columns.js';
import { ParamScope } from '../../rules/params.js';
import type { Problem } from '../../rules/problems.js';
import { quoteName } from '../../rules/sql/quote.js';
import type { Field } from '../../rules/sql/types.js';
import { typed } from '../../rules/typing.js';

/** A user's condition as SQL. It is parsed and printed again like a rule's, so it can only ever be one expression over one row. */
export function whereSql(text: string, columns: readonly Field[], now: string, manner: Manner): string {
  const scope = new ColumnScope({ rules: [], tables: [] }, columns, true);
  const binder = new Binder([], scope, new ParamScope({}, {}), false);
  const expression = binder.bind({ text, path: [] });
  const problems = binder.findings
    .filter(({ severity }) => severity !== 'warning')
    .map(
      ({ code, message, suggestion = '', span = { start: 0, end: text.length } }): Problem => ({
        severity: 'error',
        code,
        message,
        rule: null,
        file: '--where',
        suggestion,
        excerpt: { text: text.replace(/\s/g, ' '), ...span },
      }),
    );
  if (problems.length > 0) {
    throw new RulewrightError('usage', `--where: ${problems[0]?.message} (${problems[0]?.suggestion})`, problems);
  }
  const types = new Map(columns.map(({ name, type }) => [name, type]));
  const printer = new Printer({ column: quoteName, now, python: () => 'NULL' }, manner);
  return printer.sql(typed(expression, types));
}
