import type { JobRunner } from '../spark/runners/runner.js';
import type { RunRecord, Usage } from '../store/records.js';

const TRIES = 3;

/** What each job was billed for. It is null where the platform has not said, and never holds up a record for long. */
export async function usageOfJobs(
  runner: JobRunner,
  jobIds: readonly string[],
  pause: (ms: number) => Promise<void>,
): Promise<RunRecord['jobs']> {
  const jobs: RunRecord['jobs'] = [];
  for (const jobId of jobIds) {
    let usage: Usage | undefined;
    // The bill can trail the end of the job.
    for (let tries = 0; runner.usage && !usage && tries < TRIES; tries++) {
      if (tries > 0) await pause(Math.min(runner.pollMs, 2000));
      usage = await runner.usage(jobId).catch(() => undefined);
    }
    jobs.push({ jobId, usage: usage ?? null });
  }
  return jobs;
}

export interface Cost extends Usage {
  /** Null when the number of rows is not known. */
  dollarsPerMillionRows: number | null;
}

/** The total over a run's jobs, failed ones included. Null unless every one has its bill. */
export function costOf({ jobs, findings }: RunRecord): Cost | null {
  if (jobs.length === 0) return null;
  const total: Usage = { billed: {}, estimatedDollars: 0 };
  for (const { usage } of jobs) {
    if (!usage) return null;
    total.estimatedDollars += usage.estimatedDollars;
    for (const [unit, amount] of Object.entries(usage.billed)) total.billed[unit] = (total.billed[unit] ?? 0) + amount;
  }
  const rows = findings.rows?.input;
  return { ...total, dollarsPerMillionRows: rows ? (total.estimatedDollars / rows) * 1e6 : null };
}
