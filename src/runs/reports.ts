import { counted, type Problem } from '../rules/problems.js';
import type { JobResult } from '../spark/protocol.js';
import type { Findings, Pinned } from '../store/records.js';

type Reported = JobResult['output']['reports'][number];

/** The job's rows, with the names that the ruleset gives their values. */
export function namedReports({ reports }: Pinned, reported: readonly Reported[]): Findings['reports'] {
  return reports.map((report, at) => {
    const { rows, complete, unplaced } = reported[at] as Reported;
    const names = [...report.by, ...report.figures];
    const named = rows.map((row) => Object.fromEntries(names.map((name, column) => [name, row[column]])));
    return { ...report, rows: named, complete, unplaced };
  });
}

/** An empty figure would otherwise look like that of a group with no values. */
export function failedFigures({ reports, ruleset }: Pinned, reported: readonly Reported[]): Problem[] {
  return reports.flatMap(({ name, figures }, at) =>
    figures.flatMap((figure, position): Problem[] => {
      const rows = reported[at]?.failed[position] ?? 0;
      if (rows === 0) return [];
      const message = `In the report ${name}, ${figure} cannot be computed on ${counted(rows, 'row')}, so it is empty for any group with such a row`;
      const suggestion = 'look for a zero divisor, a failed cast or NaN, and leave those rows out with "where"';
      return [{ severity: 'warning', code: 'failed-figure', rule: null, file: ruleset.source, message, suggestion }];
    }),
  );
}
