import type { RunSummary } from '../../api/runs.js';
import { counted } from '../../rules/problems.js';
import { NO_NEW_INPUT } from '../../runs/model.js';
import { renderProblems } from './problems.js';
import { cell, cutShort, number, paragraphs, shortPath, table } from './text.js';

const MAX_SAMPLE_CHARS = 240;
const MAX_GROUPS = 50;
const MAX_RULES = 100;
const UNITS: Record<string, string> = {
  dpuHours: 'DPU-hours',
  vcpuHours: 'vCPU-hours',
  memoryGbHours: 'GB-hours of memory',
  storageGbHours: 'GB-hours of disk',
};

export function renderRun(run: RunSummary, next: readonly string[][]): string {
  const { rows } = run;
  const speed = Math.round(run.rowsPerSecond ?? 0);
  const facts = [
    rows && ['Rows', `${number(rows.input)} in, ${number(rows.output)} out, ${number(rows.rejected)} rejected`],
    run.status === 'published' && [
      'Verified',
      `row counts, firings, cascades and ${counted(run.checks.length, 'check')}`,
    ],
    ...run.guards.map(({ name, outcome, message }) => ['Guard', `${name} ${outcome}: ${message}`]),
    run.decision && [
      'Decision',
      `${run.decision.approved ? 'approved' : 'rejected'} by ${run.decision.by}${run.decision.reason && `: ${run.decision.reason}`}`,
    ],
    run.rulesetVersion && ['Rules', run.rulesetVersion],
    ['Time', `${run.seconds.toFixed(1)} s${speed > 1 ? `, ${number(speed)} rows a second` : ''}`],
    run.cost && ['Cost', renderCost(run.cost)],
    run.jobId && !run.jobId.startsWith(run.runId) && ['Job', run.jobId],
    run.output && ['Result', shortPath(run.output)],
    run.history && ['History', shortPath(run.history)],
    run.rejected && ['Rejected', shortPath(run.rejected)],
    ['Run', run.runId],
    run.status !== 'held' && ['Record', shortPath(run.record)],
  ].filter((fact) => Array.isArray(fact));
  return paragraphs(
    renderProblems(run.problems),
    run.replacedBy
      ? `Done, but run ${run.replacedBy} started later, and its result is the one for ${run.date}`
      : outcomeOf(run),
    rows && run.rules.length > 0 && renderFirings(run.rules, rows.output),
    ...run.reports.map(renderReport),
    table(facts),
    renderRejections(run),
    ...run.checks.map(
      ({ name, failed, samples }) =>
        failed > 0 && `Check ${name} fails on ${counted(failed, 'row')}, such as:\n${renderSamples(samples)}`,
    ),
    run.errorCode !== 'rules' && run.error,
    run.notUpdated,
    next.length > 0 && `Next:\n${table(next)}`,
  );
}

function outcomeOf({ status, errorCode, date }: RunSummary): string {
  if (status === 'published') return `Published ${date}`;
  if (status === 'held') return `Run held for a decision; nothing was published for ${date}`;
  return `Run ${errorCode === NO_NEW_INPUT ? 'skipped' : 'failed'}; nothing was published for ${date}`;
}

function renderCost({ billed, estimatedDollars, dollarsPerMillionRows }: NonNullable<RunSummary['cost']>): string {
  const dollars = (amount: number): string => `$${amount.toFixed(amount < 1 ? 4 : 2)}`;
  const perRows = dollarsPerMillionRows === null ? '' : `, ${dollars(dollarsPerMillionRows)} a million rows`;
  const units = Object.entries(billed).map(([unit, amount]) => `${number(amount)} ${UNITS[unit] ?? unit}`);
  return `an estimated ${dollars(estimatedDollars)}${perRows} (${units.join(', ')})`;
}

function renderFirings(rules: RunSummary['rules'], rows: number): string {
  const share = (fired: number): string => (rows > 0 ? `${((100 * fired) / rows).toFixed(1)}%` : '');
  const busiest = new Set(rules.toSorted((a, b) => b.fired - a.fired).slice(0, MAX_RULES));
  const shown = rules.filter((rule) => busiest.has(rule)).map(({ name, fired }) => [name, number(fired), share(fired)]);
  const firings = table([['Rule', 'Fired', 'Share'], ...shown], [1, 2]);
  if (rules.length <= MAX_RULES) return firings;
  return `${firings}\n  The record has the ${counted(rules.length - MAX_RULES, 'rule')} that fired less often.`;
}

function renderReport({ name, by, figures, rows, complete, unplaced }: RunSummary['reports'][number]): string {
  const figure = (value: unknown): string => (typeof value === 'number' ? number(value) : cell(value));
  const lines = rows
    .slice(0, MAX_GROUPS)
    .map((row) => [...by.map((key) => cell(row[key])), ...figures.map((key) => figure(row[key]))]);
  return [
    `${name}:`,
    table(
      [[...by, ...figures], ...lines],
      figures.map((_, at) => by.length + at),
    ),
    rows.length > MAX_GROUPS && `  The record has ${complete ? 'all' : 'the first'} ${counted(rows.length, 'group')}.`,
    unplaced > 0 && `  The group of ${counted(unplaced, 'row')} could not be computed.`,
  ]
    .filter(Boolean)
    .join('\n');
}

function renderRejections({ rejections: { reasons, samples } }: RunSummary): string | false {
  const rows = reasons.map(({ count, rule, message }) => [number(count), rule ?? '(input)', message]);
  // An unreadable record says more than the nulls that it was read as.
  const inputs = samples.map(({ _rule, _cause, _message, _record, _file, ...input }) =>
    _record ? `${_file ? `${shortPath(String(_file))}: ` : ''}${_record}` : input,
  );
  return rows.length > 0 && `Rejected rows:\n${table(rows, [0])}\nSuch as:\n${renderSamples(inputs)}`;
}

function renderSamples(samples: readonly unknown[]): string {
  const texts = samples.map((sample) => (typeof sample === 'string' ? sample : JSON.stringify(sample)));
  return table(texts.map((text) => [cutShort(text, MAX_SAMPLE_CHARS)]));
}
