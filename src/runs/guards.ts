import { limitValue, measureKey } from '../rules/guards.js';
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

export function judgeGuards(
  { guards }: Pick<Pinned, 'guards'>,
  measures: Measures,
  baseline: Baseline | undefined,
): GuardResult[] {
  return guards.map(({ name, key, atLeast, atMost, maxDrift, holds }) => {
    const [value = null, before = null] = [measures[key], baseline?.measures[key]];
    const shown = (figure: number): string =>
      key.startsWith('firing-rate')
        ? `${Number((100 * figure).toPrecision(6))}%`
        : String(Number(figure.toPrecision(12)));
    const compared =
      maxDrift !== undefined && baseline && before !== null
        ? { runId: baseline.runId, date: baseline.date, value: before }
        : null;
    const onBreach = holds ? 'held' : 'failed';
    const result = (isBreach: boolean, text: string): GuardResult => ({
      name,
      measure: key,
      value,
      baseline: compared,
      outcome: isBreach ? onBreach : 'passed',
      message: `${key} ${text}`,
    });

    if (value === null) {
      return result(true, 'has no value: there are no such rows, or it cannot be computed on one of them');
    }
    if (atLeast !== undefined && value < limitValue(atLeast)) {
      return result(true, `is ${shown(value)}, below ${atLeast}`);
    }
    if (atMost !== undefined && value > limitValue(atMost)) return result(true, `is ${shown(value)}, above ${atMost}`);
    if (maxDrift === undefined) return result(false, `is ${shown(value)}`);
    if (!compared) return result(false, `is ${shown(value)}; no published result has that figure to compare it with`);
    const drift = Math.abs(value - compared.value);
    const allowed = limitValue(maxDrift) * (typeof maxDrift === 'string' ? Math.abs(compared.value) : 1);
    // A drift of exactly the limit must not fail on how binary fractions round.
    const isBreach = drift > allowed * (1 + 1e-9);
    return result(
      isBreach,
      `is ${shown(value)}, ${isBreach ? 'not ' : ''}within ${maxDrift} of ${shown(compared.value)} on ${compared.date}`,
    );
  });
}
