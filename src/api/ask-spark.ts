import { compile } from '../compile/compile.js';
import type { CheckedRuleset } from '../rules/checked.js';
import { type InputShape, jsonLinesShape } from '../rules/input-shape.js';
import type { Problem } from '../rules/problems.js';
import { problemsOf } from '../spark/problems.js';
import { Scratch, type SparkOptions } from '../spark/scratch.js';
import type { Loaded } from './load.js';

/** The problems that only the job can see: types, and the names in a Python functions file. */
export async function askSpark(
  { ruleset, input, document, functions }: Loaded & { ruleset: CheckedRuleset; input: InputShape },
  options: SparkOptions,
): Promise<Problem[]> {
  const [outcome] = await Scratch.use(async (scratch) => {
    // Only the types matter, and Spark need not be able to open the files.
    const shape = input.format === 'parquet' || input.format === 'orc' ? input : jsonLinesShape(input.columns);
    const plan = compile(ruleset, {
      input: shape,
      now: new Date().toISOString(),
      timeZone: 'UTC',
      ...(await scratch.withFunctions(functions)),
    });
    return scratch.execute('analyze', [plan], options);
  });
  return problemsOf(outcome, document, functions?.name);
}
