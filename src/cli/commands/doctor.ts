import { diagnose } from '../../api/doctor.js';
import { ensureSpark, ensureTemporal } from '../../setup/tools.js';
import { table } from '../render/text.js';
import { type RunnerFlags, runnerFrom } from '../runner-flags.js';
import type { Answer, Terminal } from '../terminal.js';

export default async function doctor(
  flags: RunnerFlags & { store: string; input?: string; output?: string; install?: boolean },
  terminal: Terminal,
): Promise<Answer> {
  const runner = await runnerFrom(flags);
  if (flags.install) {
    await ensureTemporal(terminal.progress);
    if (runner.kind === 'local') await ensureSpark(runner.spark, terminal.progress);
  }
  const checks = await diagnose({ ...flags, runner });
  const ok = checks.every(({ status }) => status !== 'problem');
  return {
    json: { ok, checks },
    text: table(checks.map(({ name, status, detail }) => [name, status, detail])),
    failure: ok ? null : 'setup',
  };
}
