import { addDays } from '../rules/time.js';

export class TemplateError extends Error {
  /** Both are sentences without their full stop. */
  constructor(
    readonly fault: string,
    readonly advice?: string,
  ) {
    super(advice === undefined ? fault : `${fault}. ${advice}`);
  }
}

const DATE_FORMS = {
  ds: (date: string) => date,
  ds_nodash: (date: string) => date.replaceAll('-', ''),
  year: (date: string) => date.slice(0, 4),
  month: (date: string) => date.slice(5, 7),
  day: (date: string) => date.slice(8),
};
export type DateForm = keyof typeof DATE_FORMS;
export const DATE_NAMES = Object.keys(DATE_FORMS);

/** What stands between `{{` and `}}`. */
export interface Reference {
  /** Such as `['params', 'region']`. */
  path: [string, ...string[]];
  /** Added to the business date. */
  days: number;
  start: number;
  end: number;
}

/** The names that templates can read, `ds` among them. */
export type Scope = { ds: string } & Record<string, unknown>;

export function parseTemplate(text: string): (string | Reference)[] {
  const parts: (string | Reference)[] = [];
  let at = 0;
  for (let start = text.indexOf('{{'); start >= 0; start = text.indexOf('{{', at)) {
    const close = text.indexOf('}}', start);
    if (close < 0) throw new TemplateError('A {{ is never closed', 'End it with }}');
    const inside = text.slice(start + 2, close).trim();
    parts.push(text.slice(at, start), inside === "'{{'" ? '{{' : { ...meaningOf(inside), start, end: close + 2 });
    at = close + 2;
  }
  return [...parts, text.slice(at)].filter((part) => part !== '');
}

function meaningOf(inside: string): Pick<Reference, 'path' | 'days'> {
  const [, form = '', sign, count] = /^(\w+) *([+-]) *(\d{1,4}) *(?:d|days?)?$/.exec(inside) ?? [];
  if (DATE_NAMES.includes(form)) return { path: [form], days: Number(`${sign}${count}`) };
  const [, added] = /^macros\.ds_add\( *ds *, *([+-]?\d{1,4}) *\)$/.exec(inside) ?? [];
  if (added) return { path: ['ds'], days: Number(added) };
  if (/^\w+(\.[\w-]+)*$/.test(inside)) return { path: inside.split('.') as Reference['path'], days: 0 };
  throw new TemplateError(
    `{{ ${inside} }} is not a template`,
    'Write a name, as in {{ ds }}, {{ ds - 1 }} or {{ params.region }}',
  );
}

/** The references in every string within a value. */
export function referencesIn(value: unknown): Reference[] {
  if (typeof value === 'string') return parseTemplate(value).filter((part) => typeof part !== 'string');
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(referencesIn) : [];
}

/** Fills in every string within a value. A string that is one reference and no more becomes that value, of any type. */
export function renderValue(value: unknown, scope: Scope): unknown {
  if (Array.isArray(value)) return value.map((item) => renderValue(item, scope));
  if (typeof value === 'object' && value !== null) {
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, renderValue(item, scope)]));
  }
  if (typeof value !== 'string') return value;
  const [only, ...others] = parseTemplate(value);
  return typeof only === 'object' && others.length === 0 ? lookUp(only, scope) : renderText(value, scope);
}

/** What is filled in is never read as a template again. `quote` keeps it text in a URL or a filter. */
export function renderText(
  text: string,
  scope: Scope,
  quote: (value: string, reference: Reference) => string = (value) => value,
): string {
  const filled = parseTemplate(text).map((part) => {
    if (typeof part === 'string') return part;
    const value = lookUp(part, scope);
    if (typeof value !== 'object') return quote(String(value), part);
    throw new TemplateError(`{{ ${part.path.join('.')} }} is ${kindOf(value)}, where text or a number is needed`);
  });
  return filled.join('');
}

function lookUp({ path, days }: Reference, scope: Scope): unknown {
  const isDate = path.length === 1 && DATE_NAMES.includes(path[0]);
  if (isDate) return DATE_FORMS[path[0] as DateForm](addDays(scope.ds, days));
  let value: unknown = scope;
  for (const [depth, key] of path.entries()) {
    value = ownValueOf(value, key);
    if (value !== undefined) continue;
    const holder = path.slice(0, depth).join('.') || 'the run';
    throw new TemplateError(`{{ ${path.join('.')} }} has no value: ${holder} has no ${key}`);
  }
  return value;
}

/** Only own keys count, so that no template can reach `constructor` or `__proto__`. */
function ownValueOf(holder: unknown, key: string): unknown {
  if (typeof holder !== 'object' || holder === null) return undefined;
  return Object.getOwnPropertyDescriptor(holder, key)?.value;
}

/** The days that a date such as `{{ ds - 1 }}` lies from the business date. NaN if it is not of that form. */
export function offsetOf(date = '{{ ds }}'): number {
  const [only, ...others] = parseTemplate(date);
  return typeof only === 'object' && only.path.join('.') === 'ds' && others.length === 0 ? only.days : Number.NaN;
}

/** The tasks whose results the templates within a value may read. */
export function tasksMentioned(value: object): Set<string> {
  return new Set(Array.from(JSON.stringify(value).matchAll(/tasks\.([\w-]+)/g), ([, name = '']) => name));
}

/** No more of a scope than the templates within a value read. */
export function scopeReadBy(value: unknown, scope: Scope): Scope {
  const paths = referencesIn(value).map(({ path }) => path);
  return { ...(partsAt(paths, scope) as object), ds: scope.ds };
}

function partsAt(paths: readonly string[][], holder: unknown): unknown {
  const isReadWhole = paths.some((path) => path.length === 0);
  if (isReadWhole || typeof holder !== 'object' || holder === null) return holder;
  const keys = new Set(paths.map(([key = '']) => key));
  const parts = [...keys].map((key) => {
    const below = paths.filter(([first]) => first === key).map((path) => path.slice(1));
    return [key, partsAt(below, ownValueOf(holder, key))];
  });
  return Object.fromEntries(parts);
}

function kindOf(value: object | null): string {
  if (value === null) return 'null';
  return Array.isArray(value) ? 'a list' : 'an object';
}
