// What the job runs in both forms before it trusts the kernel on a Spark. It has a value of each kind, and each way to fail.
import { checkRuleset } from '../../rules/check.js';
import { Document } from '../../rules/document/document.js';
import { type InputShape, jsonLinesShape } from '../../rules/input-shape.js';
import { nativeRules } from '../../rules/rules-file.js';
import { parseSchema } from '../../rules/sql/types.js';
import { compile } from '../compile.js';

const COLUMNS = parseSchema('name string, count int, weight double, price decimal(8,2), day date, sale boolean');
const LINES = [
  'tea,3,0.25,4.10,2024-02-29,true',
  '"rye, dark",12,1.5,19.99,1999-12-31,False',
  '"5"" café",-7,1e3,0.5,2024-1-2,',
  'salt,0,2,1,2024-06-01,true',
  'oil,many,1,1,2024-06-01,true',
  'short,1',
  'void,,,,,',
];

const RULES = `
rules:
  - rule_name: Sale
    execution_type: cascade
    cascade_group: 1
    conditions: [{ expression: "sale AND month(day) = 2" }]
    actions: [{ output_col_name: price, operation: price * 0.85 }]
  - rule_name: Bulk
    execution_type: cascade
    cascade_group: 1
    conditions: [{ expression: weight / count < 1 }]
    actions:
      - { output_col_name: weight, operation: weight + count, otherwise: "0" }
      - { output_col_name: tags, operation: "transform(split(name, ', '), word -> upper(word))" }
      - { output_col_name: due, operation: "named_struct('on', date_add(day, 7), 'weight', cast(weight AS float))" }
`;

let made: string | undefined;

/** As JSON, for `spark-job/rulewright_job/self_check.py`. */
export function selfCheck(): string {
  made ??= JSON.stringify({ lines: LINES, plan: planOfCheck() });
  return made;
}

function planOfCheck(): ReturnType<typeof compile> {
  const rules = nativeRules(new Document({ name: 'self-check.yaml', bytes: Buffer.from(RULES) }));
  const { ruleset, problems } = checkRuleset(rules, { input: COLUMNS });
  if (!ruleset) throw new Error(`The kernel's self-check is invalid: ${problems[0]?.message}`);
  const positions = [...COLUMNS.keys()];
  const input: InputShape = {
    ...jsonLinesShape(COLUMNS),
    format: 'csv',
    parts: [
      {
        files: [],
        reading: 'lines',
        csv: { separator: ',', escapeMark: '"', trim: false, width: positions.length, positions },
      },
    ],
  };
  return compile(ruleset, { input, now: '2024-01-01T00:00:00Z', timeZone: 'UTC' });
}
