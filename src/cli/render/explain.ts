import type { ExplainedRow, Explanation } from '../../api/explain.js';
import type { Rejection, Values } from '../../compile/history.js';
import type { Step } from '../../compile/queries/steps.js';
import { counted, listed } from '../../rules/problems.js';
import { cutShort, number, paragraphs, table } from './text.js';

const MAX_VALUE_CHARS = 60;
/** Of a longer ruleset, the rules that did nothing to the row are only counted. */
const MAX_STEPS = 60;

export function renderValue(value: unknown): string {
  return cutShort(JSON.stringify(value) ?? 'null', MAX_VALUE_CHARS);
}

export function renderValues(values: Values, most = 20): string {
  return listed(
    Object.entries(values).map(([name, value]) => `${name} = ${renderValue(value)}`),
    most,
  );
}

export function renderChanges({ changes }: Step): string {
  return changes
    .map(({ column, before, after }) => `${column} ${renderValue(before)} → ${renderValue(after)}`)
    .join(', ');
}

export function renderRejection({ rule, message, record }: Rejection): string {
  return `Rejected${rule ? ` by ${rule}` : ''}: ${message}${record ? `: ${record.slice(0, 200)}` : ''}`;
}

export function renderExplanation({ runId, date, rulesetVersion, matched, rows }: Explanation): string {
  const shown = matched > rows.length ? `; these are ${number(rows.length)} of them, and --limit gives more` : '';
  return paragraphs(
    `Run ${runId} for ${date}, under ${rulesetVersion}: ${counted(matched, 'row')} ${matched === 1 ? 'matches' : 'match'}${shown}.`,
    ...rows.map(renderRow),
  );
}

function renderRow({ input, output, rejection, steps, reproduced }: ExplainedRow): string {
  const told =
    steps.length > MAX_STEPS
      ? steps.filter(({ outcome, changes }) => ['fired', 'rejected'].includes(outcome) || changes.length > 0)
      : steps;
  const written = new Set(steps.flatMap(({ changes }) => changes.map(({ column }) => column)));
  const results = Object.entries(output ?? {}).filter(([name]) => written.has(name) || !Object.hasOwn(input, name));
  return [
    table([['In', renderValues(input)]]),
    table(told.map((step) => ['  ', step.rule, step.outcome.replace('-', ' '), detailOf(step)])),
    told.length < steps.length &&
      `      …and ${counted(steps.length - told.length, 'rule')} that did nothing; --json says why`,
    table([
      [rejection ? renderRejection(rejection) : `Out  ${renderValues(Object.fromEntries(results)) || 'unchanged'}`],
    ]),
    !reproduced && '  The stored rules no longer give this row. `rulewright audit` and `replay` say more.',
  ]
    .filter(Boolean)
    .join('\n');
}

function detailOf(step: Step): string {
  const { blockedBy, failed } = step;
  const values = failed && renderValues(failed.values);
  const reason = blockedBy
    ? `by ${blockedBy}`
    : failed && `${failed.condition.replace(/\s+/g, ' ')}${values ? `, with ${values}` : ''}`;
  return [reason, renderChanges(step)].filter(Boolean).join('; otherwise ');
}
