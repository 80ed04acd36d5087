import { createHash } from 'node:crypto';
import type { RulesFile } from '../../../rules/rules-file.js';
import type { Graphs } from '../../../rules/ruleset.js';
import { quoteName, quoteText } from '../../../rules/sql/quote.js';
import { type Field, type SqlType, typeSql } from '../../../rules/sql/types.js';
import { compiled, Program } from '../program.js';

const NAME = "GoRules' engine";

/** The graphs as one call for each row. `fields` are the columns of its result. */
export function throughZen(file: RulesFile, graphs: Graphs, fields: Field[]): RulesFile {
  const result: SqlType = { kind: 'struct', fields };
  const digest = createHash('sha256')
    .update(JSON.stringify([graphs, fields]))
    .digest('hex');
  const alias = `_rw_zen_${digest.slice(0, 16)}`;
  const answer = `${alias}_answer`;
  const parsed = `${alias}_result`;
  return {
    ...file,
    read: (input = []) =>
      compiled((findings) => {
        const program = new Program(input, true);
        program.reject(`isnotnull(${answer}.error)`, NAME, 'python', 'An error');
        program.write(
          'the result',
          [],
          fields.map(({ name, type }) => [name, { kind: 'other', type, sql: `${parsed}.${quoteName(name)}` }]),
        );
        const ruleset = program.finish();
        const row =
          input.length > 0 ? `to_json(struct(${input.map(({ name }) => quoteName(name)).join(', ')}))` : "'{}'";
        const parsing: [string, string][] =
          fields.length > 0
            ? [[parsed, `from_json(${answer}.value, ${quoteText(typeSql(result))}, map('mode', 'FAILFAST'))`]]
            : [];
        ruleset.derived.layers.unshift([[answer, `${alias}(${row})`]], parsing);
        ruleset.derived.zen = { ...graphs, alias, result, error: `${answer}.error` };
        const message =
          "These rules run row by row on GoRules' engine, which is far slower, and history does not name the rows of tables";
        findings.push({
          severity: 'warning',
          code: 'zen',
          path: [],
          message,
          suggestion: 'validate without --allow-zen to see what keeps them from being SQL',
        });
        return ruleset;
      }),
  };
}
