import type { Context } from '@temporalio/activity';
import { costOf } from '../src/runs/cost.js';
import { shownStatus } from '../src/runs/shown-status.js';
import { type RunRecord, secondsOf } from '../src/store/records.js';

/** Tells the worker's own logger and metric meter how a run ended. */
export function reportRun(record: RunRecord, { log, metricMeter }: Pick<Context, 'log' | 'metricMeter'>): void {
  const { runId, date, error, settings, pinned, findings, notUpdated } = record;
  const status = shownStatus(record);
  const seconds = secondsOf(record);
  const dollars = costOf(record)?.estimatedDollars;
  log.info('Run ended', {
    runId,
    date,
    status,
    errorCode: error?.code,
    notUpdated,
    rows: findings.rows,
    seconds,
    estimatedDollars: dollars,
  });

  const meter = metricMeter.withTags({ status, runner: settings.runner.kind, ruleset: pinned?.ruleset.name ?? '' });
  meter.createCounter('rulewright_runs').add(1);
  if (notUpdated) meter.createCounter('rulewright_runs_not_updated').add(1);
  meter.createCounter('rulewright_rows_input').add(findings.rows?.input ?? 0);
  meter.createCounter('rulewright_rows_rejected').add(findings.rows?.rejected ?? 0);
  meter.createHistogram('rulewright_run_seconds', 'float').record(seconds);
  if (dollars !== undefined) meter.createHistogram('rulewright_run_estimated_dollars', 'float').record(dollars);
}
