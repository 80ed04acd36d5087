import { declaredSchema } from '../data/declared-schema.js';
import { checkNames, describeInput } from '../data/input.js';
import { checkRuleset } from '../rules/check.js';
import { Document, type SourceFile } from '../rules/document/document.js';
import { type InputShape, jsonLinesShape } from '../rules/input-shape.js';
import type { Params } from '../rules/ruleset.js';
import { readUserFile } from '../run/user-files.js';
import { anywhere } from '../store/anywhere.js';
import { absoluteInput } from '../store/locations.js';

/** A ruleset, and what it will be run on as far as that is known. */
export interface RulesOptions {
  rules: string;
  /** Without this or `schema`, unknown columns cannot be told from the input's. */
  input?: string | undefined;
  /** For a `glue://` input, which partitions to read. */
  partitionFilter?: string | undefined;
  /** Types of input columns, as in `price double, orders int`. */
  schema?: string | undefined;
  /** A Python file that offers `udfs_dict`. */
  functions?: string | undefined;
  /** Values that rules read as `:name`. */
  params?: Params | undefined;
}

export type Loaded = ReturnType<typeof checkRuleset> & {
  document: Document;
  input: InputShape | undefined;
  functions: SourceFile | undefined;
};

export async function loadRules(options: RulesOptions): Promise<Loaded> {
  const declared = options.schema === undefined ? undefined : declaredSchema(options.schema);
  if (declared) checkNames('The schema', declared);
  const document = new Document(await readUserFile(anywhere, options.rules, 'rules'));
  const functions =
    options.functions === undefined ? undefined : await readUserFile(anywhere, options.functions, 'functions');
  const input =
    options.input === undefined
      ? declared && jsonLinesShape(declared)
      : await describeInput(anywhere, absoluteInput(options.input), {
          declared,
          partitionFilter: options.partitionFilter,
        });
  return {
    document,
    input,
    functions,
    ...checkRuleset(document, {
      input: input?.columns,
      hasPythonFunctions: functions !== undefined,
      params: options.params,
    }),
  };
}
