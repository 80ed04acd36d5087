import { didYouMean, type Finding, listed, type Path } from '../../rules/problems.js';
import { isObject } from '../../rules/read.js';
import { DATE_NAMES, offsetOf, type Reference, referencesIn, TemplateError } from '../template.js';

/** What the templates of one task or hook may read. */
export interface Reach {
  params: readonly string[];
  /** Every task of the DAG. */
  tasks: readonly string[];
  isUpstream(task: string): boolean;
  /** Beyond the date, `dag`, `run_id`, `params` and `tasks`. */
  extra: readonly string[];
}

type Complaint = Pick<Finding, 'message' | 'suggestion'>;

const TEMPLATED = [
  'rules',
  'input',
  'output',
  'functions',
  'script',
  'sql',
  'date',
  'partitionFilter',
  'params',
  'path',
  'args',
  'url',
  'headers',
  'body',
  'message',
  'on',
  'forEach',
];
const TASK_FACTS = ['output', 'state', 'runId', 'rows', 'rejected', 'by', 'reason', 'jobId', 'logs', 'cost'];
const ONLY_IN = new Map([
  ['item', 'a task with forEach'],
  ['env', 'a webhook'],
  ['message', 'a hook'],
]);

/** `options` is a task or a hook as written, which may have any shape. */
export function templateFindings(options: Record<string, unknown>, base: Path, reach: Reach): Finding[] {
  return Object.entries(options).flatMap(([key, value]) => {
    const path = [...base, key];
    if (!TEMPLATED.includes(key)) {
      const isMisplaced =
        ['schema', 'table', 'activity', 'workflow', 'taskQueue', 'pool'].includes(key) &&
        typeof value === 'string' &&
        value.includes('{{');
      return isMisplaced
        ? [{ code: 'template', path, message: `"${key}" takes no template`, suggestion: 'write it out' }]
        : [];
    }
    const extra = [...reach.extra];
    if (key !== 'forEach' && 'forEach' in options) extra.push('item');
    if (key !== 'forEach' && options.kind === 'webhook') extra.push('env');
    const found = findingsIn(value, path, { ...reach, extra });
    const misshapen = found.length === 0 && typeof value === 'string' ? formComplaint(key, value) : undefined;
    return misshapen ? [{ code: 'template', path, ...misshapen }] : found;
  });
}

function formComplaint(key: string, text: string): Complaint | undefined {
  if (key === 'date' && Number.isNaN(offsetOf(text))) {
    return {
      message: '"date" must be the business date, or an offset from it',
      suggestion: 'write it like {{ ds - 1 }}',
    };
  }
  if (key === 'forEach' && !/^\{\{[^{}]*\}\}$/.test(text)) {
    return {
      message: '"forEach" must be a list, or one template that gives a list',
      suggestion: 'write it like [eu, us] or {{ params.regions }}',
    };
  }
  return undefined;
}

function findingsIn(value: unknown, path: Path, reach: Reach): Finding[] {
  if (Array.isArray(value)) return value.flatMap((item, at) => findingsIn(item, [...path, at], reach));
  if (isObject(value)) return Object.entries(value).flatMap(([key, item]) => findingsIn(item, [...path, key], reach));
  if (typeof value === 'function' || typeof value === 'bigint') {
    return [
      {
        code: 'shape',
        path,
        message: `A ${typeof value} cannot be stored with the DAG`,
        suggestion: 'give plain data, as in JSON',
      },
    ];
  }
  try {
    return referencesIn(value).flatMap((reference) => {
      const complaint = complaintAbout(reference, reach);
      return complaint
        ? [{ code: 'template', path, span: { start: reference.start, end: reference.end }, ...complaint }]
        : [];
    });
  } catch (error) {
    return [templateFinding(error, path)];
  }
}

export function templateFinding(error: unknown, path: Path): Finding {
  if (!(error instanceof TemplateError)) throw error;
  const suggestion = error.advice?.replace(/^./, (first) => first.toLowerCase());
  return { code: 'template', path, message: error.fault, suggestion };
}

function complaintAbout({ path }: Reference, reach: Reach): Complaint | undefined {
  const [root, name = '', fact = ''] = path;
  const unknown = (what: string, word: string, known: readonly string[]): Complaint => ({
    message: `Unknown ${what} in {{ ${path.join('.')} }}`,
    suggestion:
      didYouMean(word, known) ?? (known.length > 0 ? `there are ${listed(known)}` : `the DAG has no ${what}s`),
  });
  const plain = [...DATE_NAMES, 'dag', 'run_id'];
  const roots = [...plain, 'params', 'tasks', ...reach.extra];
  if (!roots.includes(root)) {
    const place = ONLY_IN.get(root);
    return place
      ? { message: `{{ ${root} }} exists only in ${place}`, suggestion: 'remove it' }
      : unknown('name', root, roots);
  }
  if (plain.includes(root) && path.length > 1) {
    return { message: `${root} has no ${name}`, suggestion: `write {{ ${root} }}` };
  }
  if (root === 'env' && path.length !== 2) {
    return { message: 'This names no single variable', suggestion: 'write {{ env.NAME }}' };
  }
  if (root === 'params' && path.length > 1 && !reach.params.includes(name)) {
    return unknown('parameter', name, reach.params);
  }
  if (root !== 'tasks') return undefined;
  if (!reach.tasks.includes(name)) return unknown('task', name, reach.tasks);
  if (!reach.isUpstream(name)) {
    return { message: `${name} may not have run by then`, suggestion: `add ${name} to "after"` };
  }
  return TASK_FACTS.includes(fact) ? undefined : unknown('part', fact, TASK_FACTS);
}
