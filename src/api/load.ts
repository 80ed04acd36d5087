import { declaredSchema } from '../input/declared-schema.js';
import { checkNames, describeInput, type Input } from '../input/input.js';
import { checkRuleset } from '../rules/check.js';
import { dateIn } from '../rules/clock.js';
import type { SourceFile } from '../rules/document/document.js';
import { type InputShape, jsonLinesShape } from '../rules/input-shape.js';
import type { ReadOptions } from '../rules/read-options.js';
import type { RulesFile } from '../rules/rules-file.js';
import type { Params } from '../rules/ruleset.js';
import type { Field } from '../rules/sql/types.js';
import { compiledOrZen, sampleOf, type ZenOptions } from '../rulesets/zen.js';
import { readRules } from '../runs/rules-source.js';
import { anywhere } from '../store/anywhere.js';
import { absoluteInput } from '../store/locations.js';
import { type RunnerConfig, regionOf } from '../store/runner-config.js';
import { Store } from '../store/store.js';

/** How an input is to be read, where that should not be left to be found out. */
export interface InputOptions {
  /** For a `glue://` input, which partitions to read. */
  partitionFilter?: string | undefined;
  /** Types of input columns, as in `price double, orders int`. */
  schema?: string | undefined;
  read?: ReadOptions | undefined;
}

/** `wanted` are the types that a ruleset wants of it. */
export function loadInput(
  location: string,
  { schema, partitionFilter, read, runner }: InputOptions & { runner?: RunnerConfig | undefined },
  wanted: readonly Field[] = [],
): Promise<Input> {
  return describeInput(anywhere, absoluteInput(location), {
    declared: schema === undefined ? [] : declaredSchema(schema),
    partitionFilter,
    region: regionOf(runner),
    read,
    expectations: { wanted, previous: [] },
  });
}

/** A ruleset, and what it will be run on as far as that is known. */
export interface RulesOptions extends InputOptions, ZenOptions {
  /** A file, or a stored version such as `pricing@3`. */
  rules: string;
  /** Which of several graphs, decisions or rules to take. */
  decisions?: string[] | undefined;
  /** Where stored versions are. Default: `.rulewright`. */
  store?: string | undefined;
  /** Without this or `schema`, unknown columns cannot be told from the input's. */
  input?: string | undefined;
  /** A Python file that offers `udfs_dict`. */
  functions?: string | undefined;
  /** Values that rules read as `:name`. */
  params?: Params | undefined;
}

export type Loaded = ReturnType<typeof checkRuleset> & {
  document: RulesFile;
  input: InputShape | undefined;
  functions: SourceFile | undefined;
};

export async function loadRules(options: RulesOptions): Promise<Loaded> {
  const declared = options.schema === undefined ? undefined : declaredSchema(options.schema);
  if (declared) checkNames('The schema', declared);
  const {
    document: file,
    functions,
    lookups,
    wanted,
  } = await readRules(new Store(options.store), {
    ...options,
    date: dateIn('UTC', Date.now()),
  });
  const described = options.input === undefined ? undefined : await loadInput(options.input, options, wanted);
  const input = described ?? (declared && jsonLinesShape(declared));
  const sampled = described ? sampleOf(described) : { columns: declared ?? [], rows: async () => [] };
  const { document } = await compiledOrZen(file, sampled, options, new Date().toISOString());
  const checked = checkRuleset(document, {
    input: input?.columns,
    hasPythonFunctions: functions !== undefined,
    params: options.params,
    lookups,
  });
  return { ...checked, problems: [...checked.problems, ...(described?.problems ?? [])], document, input, functions };
}
