import type { z } from 'zod';
import { didYouMean, type Finding, type Path } from '../problems.js';

type Issue = z.core.$ZodIssue;

const TYPE_WORDS: Record<string, string> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'an object',
  record: 'an object',
};

/** Everything about `value` that `schema` refuses, in words for the author of the file. */
export function shapeFindings(schema: z.ZodType, value: unknown, base: Path = []): Finding[] {
  const result = schema.safeParse(value, { reportInput: true, error: describe });
  return result.success ? [] : result.error.issues.flatMap((issue) => findingsOf(issue, base));
}

/** An unknown key's message is the list of accepted keys, which only the raw issue can reach. */
function describe(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === 'unrecognized_keys') return Object.keys((issue.inst as z.ZodObject).shape).join(', ');
  if (issue.code === 'invalid_type') return `must be ${TYPE_WORDS[issue.expected] ?? issue.expected}`;
  return undefined;
}

function findingsOf(issue: Issue, base: Path): Finding[] {
  const path = [...base, ...(issue.path as Path)];
  if (issue.code === 'unrecognized_keys') {
    return issue.keys.map((key) => ({
      code: 'unknown-key',
      path: [...path, key],
      atKey: true,
      message: `Unknown key "${key}"`,
      suggestion: didYouMean(key, issue.message.split(', ')) ?? `the keys here are ${issue.message}`,
    }));
  }
  if (issue.code === 'invalid_key') {
    const message = `The name "${path.at(-1)}" ${issue.issues[0]?.message}`;
    return [{ code: 'shape', path, atKey: true, message, suggestion: 'rename it' }];
  }
  if (issue.code === 'invalid_union') {
    const meant = issue.errors.find((branch) => !branch.some(isWrongType));
    if (meant) return meant.flatMap((inner) => findingsOf(inner, path));
  }
  const key = path.findLast((step) => typeof step === 'string');
  const isItem = typeof path.at(-1) === 'number';
  const subject = key === undefined ? 'The file' : `${isItem ? 'Each item of ' : ''}"${key}"`;
  if (issue.code !== 'custom' && issue.input === undefined) {
    return [{ code: 'missing-key', path, message: `${subject} is missing`, suggestion: `add the key "${key}"` }];
  }
  return [{ code: 'shape', path, message: `${subject} ${issue.message}`, suggestion: `replace ${shown(issue.input)}` }];
}

function isWrongType(issue: Issue): boolean {
  return issue.code === 'invalid_type' && issue.path.length === 0;
}

function shown(value: unknown): string {
  if (value === null || value === undefined) return 'the empty value';
  if (typeof value === 'function' || typeof value === 'bigint') return `the ${typeof value}`;
  if (typeof value !== 'object') {
    return JSON.stringify(value)
      .replace(/(token=).*/i, '$1…')
      .slice(0, 60);
  }
  return Array.isArray(value) ? 'the list' : 'the object';
}
