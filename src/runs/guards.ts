import { limitValue, measureKey } from '../rules/guards.js';
import { listed } from '../rules/problems.js';
import type { Findings, GuardResult, Pinned } from '../store/records.js';

export type Measures = Findings['measures'];

export interface Baseline {
  runId: string;
  date: string;
  measures: Measures;
}

/** NaN and the infinities are no value. */
export function figureOf(value: number | string | null): number | null {
  return value !== null && Number.isFinite(Number(value)) ? Number(value) : null;
}

/** What the job measured, with what follows from the counts. */
export function allMeasures({ rules }: Pick<Pinned, 'rules'>, { measures, rows, firings }: Findings): Measures {
  const output = rows?.output ?? 0;
  const rates = rules.map(({ name }, at) => [measureKey('firing-rate', name), figureOf((firings[at] ?? 0) / output)]);
  return { ...measures, [measureKey('count')]: output, ...Object.fromEntries(rates) };
}

type Guard = Pinned['guards'][number];

interface Verdict {
  isBreach: boolean;
  /** It follows the name of the measure. */
  text: string;
}

export function judgeGuards(
  { guards }: Pick<Pinned, 'guards'>,
  measures: Measures,
  baseline: Baseline | undefined,
): GuardResult[] {
  return guards.map((guard) => {
    const value = measures[guard.key] ?? null;
    const earlier = earlierFigure(guard, baseline);
    const { isBreach, text } = verdictOn(guard, value, earlier);
    const onBreach = guard.holds ? 'held' : 'failed';
    return {
      name: guard.name,
      measure: guard.key,
      value,
      baseline: earlier,
      outcome: isBreach ? onBreach : 'passed',
      message: `${guard.key} ${text}`,
    };
  });
}

/** Null unless the guard limits drift, and the last published result has the figure. */
function earlierFigure({ key, maxDrift }: Guard, baseline: Baseline | undefined): GuardResult['baseline'] {
  const value = baseline?.measures[key] ?? null;
  if (maxDrift === undefined || !baseline || value === null) return null;
  return { runId: baseline.runId, date: baseline.date, value };
}

function verdictOn(guard: Guard, value: number | null, earlier: GuardResult['baseline']): Verdict {
  const { key, atLeast, atMost, maxDrift } = guard;
  if (value === null) {
    return { isBreach: true, text: 'has no value: there are no such rows, or it cannot be computed on one of them' };
  }
  const is = `is ${shown(key, value)}`;
  if (atLeast !== undefined && value < limitValue(atLeast)) return { isBreach: true, text: `${is}, below ${atLeast}` };
  if (atMost !== undefined && value > limitValue(atMost)) return { isBreach: true, text: `${is}, above ${atMost}` };
  if (maxDrift === undefined) return { isBreach: false, text: is };
  if (!earlier) return { isBreach: false, text: `${is}; no published result has that figure to compare it with` };

  const isPercentage = typeof maxDrift === 'string';
  const allowed = limitValue(maxDrift) * (isPercentage ? Math.abs(earlier.value) : 1);
  // A drift of exactly the limit must not fail on how binary fractions round.
  const isBreach = Math.abs(value - earlier.value) > allowed * (1 + 1e-9);
  const within = isBreach ? 'not within' : 'within';
  return { isBreach, text: `${is}, ${within} ${maxDrift} of ${shown(key, earlier.value)} on ${earlier.date}` };
}

function shown(key: string, figure: number): string {
  if (key.startsWith('firing-rate')) return `${Number((100 * figure).toPrecision(6))}%`;
  return String(Number(figure.toPrecision(12)));
}

export function breaches({ guards }: Pick<Findings, 'guards'>, wanted: 'failed' | 'held'): string | null {
  const broken = guards
    .filter(({ outcome }) => outcome === wanted)
    .map(({ name, message }) => `${name} (${message.slice(0, 300)})`);
  return broken.length > 0 ? `The result breaches the guard${broken.length > 1 ? 's' : ''} ${listed(broken, 5)}` : null;
}
