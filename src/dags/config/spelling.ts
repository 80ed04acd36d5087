import type { Finding, Path } from '../../rules/problems.js';
import { isObject } from '../../rules/read.js';

/** Airflow's names, where ours are not just the same in camel case. */
const AIRFLOW_NAMES = new Map([
  ['default_args', 'defaults'],
  ['execution_timeout', 'timeout'],
  ['dagrun_timeout', 'timeout'],
  ['poke_interval', 'pollEvery'],
  ['dag_id', 'id'],
  ['retry_exponential_backoff', 'retryBackoff'],
]);

/** The keys whose values hold more options. Within any other, keys are the user's own and stay as they are. */
const NESTED = ['dags', 'defaults', 'trigger', 'onFailure', 'onDeadline', 'onHold'];

function ourName(key: string): string {
  return AIRFLOW_NAMES.get(key) ?? key.replace(/(?<=[a-z])_([a-z])/g, (_, letter) => letter.toUpperCase());
}

/** A configuration with `depends_on_past` and its kin spelled as the schema spells them. */
export function inCamelCase(value: unknown, findings: Finding[], path: Path = []): unknown {
  if (Array.isArray(value)) return value.map((item, at) => inCamelCase(item, findings, [...path, at]));
  if (!isObject(value)) return value;
  const options = new Map<string, unknown>();
  for (const [written, inner] of Object.entries(value)) {
    if (inner === undefined) continue;
    const key = ourName(written);
    const here = [...path, key];
    if (options.has(key)) {
      const message = `"${key}" is given twice, in two spellings`;
      findings.push({ code: 'duplicate-key', path: here, atKey: true, message, suggestion: 'keep one of them' });
    }
    if (key === 'tasks' && isObject(inner)) {
      const tasks = Object.entries(inner).map(([name, task]) => [name, inCamelCase(task, findings, [...here, name])]);
      options.set(key, Object.fromEntries(tasks));
    } else {
      options.set(key, NESTED.includes(key) ? inCamelCase(inner, findings, here) : inner);
    }
  }
  return Object.fromEntries(options);
}

/** A path into the respelled configuration, as it is spelled in the file. */
export function asWritten(file: unknown, path: Path): Path {
  let holder = file;
  return path.map((step) => {
    const keys = isObject(holder) && !(step in holder) ? Object.keys(holder) : [];
    const written = keys.find((key) => ourName(key) === step) ?? step;
    holder = (holder as Record<string, unknown> | undefined)?.[written];
    return written;
  });
}
