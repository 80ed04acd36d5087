import { type Diagnosis, type DoctorOptions, diagnose } from '../../api/doctor.js';
import type { Target } from '../../api/doctor-targets.js';
import { RulewrightError } from '../../errors.js';
import { ensureSpark, ensureTemporal } from '../../spark/setup/tools.js';
import { table } from '../render/text.js';
import { type RunnerFlags, runnerFrom, runnerIfNamed } from '../runner-flags.js';
import type { Answer, Terminal } from '../terminal.js';

interface Flags extends RunnerFlags, Omit<DoctorOptions, 'runner'> {
  config?: string;
  taskQueue?: string;
  install?: boolean;
  live?: boolean;
}

export default async function doctor(flags: Flags, terminal: Terminal): Promise<Answer> {
  if (flags.taskQueue !== undefined && !flags.live) {
    throw new RulewrightError('usage', '--task-queue is for the trial run. Give --live too.');
  }
  const targets = await targetsFrom(flags);
  if (flags.install) {
    await ensureTemporal(terminal.progress);
    for (const { runner } of targets) if (runner.kind === 'local') await ensureSpark(runner.spark, terminal.progress);
  }
  const tryLive = flags.live ? await liveTrials(terminal) : undefined;

  const checks: Diagnosis[] = [];
  for (const { label, ...target } of targets) {
    const options = { ...flags, ...target };
    const found = await diagnose(options);
    // A job that the worker may start, but not follow or stop, must not be started.
    if (tryLive && found.every(isFine)) found.push(...(await tryLive(options)));
    const isNew = ({ name, detail }: Diagnosis): boolean =>
      !checks.some((check) => check.name.startsWith(name) && check.detail === detail);
    const named = (check: Diagnosis): Diagnosis =>
      checks.length > 0 ? { ...check, name: `${check.name} (${label})` } : check;
    checks.push(...found.filter(isNew).map(named));
  }
  const ok = checks.every(isFine);
  const rows = checks.flatMap(({ name, status, detail }) =>
    detail.split('\n').map((line, at) => (at === 0 ? [name, status, line] : ['', '', line])),
  );
  const isUntried = flags.live && !checks.some(({ name }) => name.startsWith('Live run'));
  const text = table(rows) + (isUntried ? '\n\nNo trial was run. Put those right first.' : '');
  return { json: { ok, checks }, text, failure: ok ? null : 'setup' };
}

function isFine({ status }: Diagnosis): boolean {
  return status !== 'problem';
}

/** What the flags name. If they name nothing, a trial takes what the project's DAGs use. */
async function targetsFrom(flags: Flags): Promise<Target[]> {
  const isNamed = (await runnerIfNamed(flags)) ?? flags.output ?? flags.table;
  if (!isNamed && (flags.live || flags.config !== undefined)) {
    const { optionalProject } = await import('../../api/dags.js');
    const { targetsOf } = await import('../../api/doctor-targets.js');
    const project = await optionalProject(flags);
    const targets = project ? targetsOf(project) : [];
    if (targets.length > 0) return targets;
  }
  return [{ runner: await runnerFrom(flags), output: flags.output, table: flags.table, label: '' }];
}

async function liveTrials(terminal: Terminal): Promise<(options: DoctorOptions) => Promise<Diagnosis[]>> {
  const { tryLive } = await import('../../api/doctor-live.js');
  const { logRetries } = await import('../worker-log.js');
  logRetries(terminal);
  const signal = terminal.interruption('Cancelling the trial, and cleaning up.');
  return (options) => tryLive({ ...options, progress: terminal.progress, signal });
}
