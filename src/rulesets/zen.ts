import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { isDeepStrictEqual } from 'node:util';
import { RulewrightError } from '../errors.js';
import { declaredSchema } from '../input/declared-schema.js';
import type { Input } from '../input/input.js';
import { jsonColumns } from '../input/json-types.js';
import { packagePath } from '../package.js';
import type { RulesFile } from '../rules/rules-file.js';
import { type Field, findField, type SqlType } from '../rules/sql/types.js';
import type { Progress } from '../spark/setup/environments.js';
import { lastLines } from '../spark/setup/processes.js';
import { ensureZen } from '../spark/setup/tools.js';

const SAMPLE_ROWS = 2000;

export interface ZenOptions {
  /** Run a JDM graph that has no form in SQL on GoRules' own engine, row by row. Default: false. */
  allowZen?: boolean | undefined;
  /** Types of that engine's result columns, as in `fee double, tags array<string>`. The rest are inferred from a sample. */
  zenSchema?: string | undefined;
}

/** An input's columns, and some of its rows as JSON. */
export interface Sampled {
  columns: readonly Field[];
  rows(): Promise<string[]>;
}

export function sampleOf(input: Input): Sampled {
  const withoutNulls = (_: string, value: unknown): unknown => value ?? undefined;
  return {
    columns: input.columns,
    rows: async () =>
      (await input.sample(SAMPLE_ROWS)).flatMap((row) =>
        'values' in row ? [JSON.stringify(row.values, withoutNulls)] : [],
      ),
  };
}

/** The rules as they are if they compile, or if the engine is not allowed. Else they go through it, and `fields` are its result. */
export async function compiledOrZen(
  file: RulesFile,
  input: Sampled,
  options: ZenOptions & { progress?: Progress | undefined },
  now: string,
): Promise<{ document: RulesFile; fields?: Field[] }> {
  const isRefused =
    options.allowZen && file.graphs && file.read(input.columns)?.findings.some(({ code }) => code === 'unsupported');
  if (!isRefused) return { document: file };
  const { python } = await ensureZen(options.progress ?? (() => {}));
  const rows = await input.rows();
  const child = spawn(python, ['-I', packagePath('spark-job/rulewright_job/zen_call.py')]);
  child.stdin.on('error', () => {}).end(JSON.stringify({ ...file.graphs?.(), now, rows }));
  const [printed, complaint, [code]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]);
  if (code !== 0) {
    throw new RulewrightError('rules', `GoRules' engine failed on a sample of the input: ${lastLines(complaint, 2)}`);
  }

  const answers: { result?: Record<string, unknown>; error?: { message: string } }[] = printed
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
  const declared = options.zenSchema === undefined ? [] : declaredSchema(options.zenSchema);
  const [first] = answers;
  if (first?.error && declared.length === 0 && answers.every(({ error }) => error)) {
    throw new RulewrightError(
      'rules',
      `GoRules' engine failed on every row of the sample, so its result is not known: ${first.error.message}`,
    );
  }
  const changed = new Set(
    answers.flatMap(({ result = {} }, at) => {
      const given = JSON.parse(rows[at] ?? '{}');
      return Object.keys(result).filter((key) => !isDeepStrictEqual(result[key], given[key]));
    }),
  );
  const inferred = jsonColumns(answers.map(({ result }) => JSON.stringify(result ?? {}))).filter(
    ({ name }) => changed.has(name) && !findField(declared, name),
  );
  const fields = [...inferred.map(({ name, type }) => ({ name, type: loosened(type) })), ...declared];
  return { document: await withZen(file, fields), fields };
}

/** The rules through the engine, with a result that is known already. */
export async function withZen(file: RulesFile, fields: Field[]): Promise<RulesFile> {
  await ensureZen(() => {});
  const { throughZen } = await import('../compile/foreign/jdm/fallback.js');
  return file.graphs ? throughZen(file, file.graphs(), fields) : file;
}

/** A number that is whole in the sample need not be so beyond it. */
function loosened(type: SqlType): SqlType {
  if (type.kind === 'array') return { ...type, element: loosened(type.element) };
  if (type.kind === 'struct') {
    return { ...type, fields: type.fields.map((field) => ({ ...field, type: loosened(field.type) })) };
  }
  if (type.kind === 'bigint') return { kind: 'double' };
  return type.kind === 'void' ? { kind: 'string' } : type;
}
