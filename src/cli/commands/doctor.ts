import { diagnose } from '../../api/doctor.js';
import { ensureSpark, ensureTemporal } from '../../setup/tools.js';
import type { SparkLine } from '../../store/records.js';
import { table } from '../render/text.js';
import type { Answer, Terminal } from '../terminal.js';

export default async function doctor(
  flags: { store: string; spark?: SparkLine; install?: boolean },
  terminal: Terminal,
): Promise<Answer> {
  if (flags.install) {
    await ensureTemporal(terminal.progress);
    await ensureSpark(flags.spark, terminal.progress);
  }
  const checks = await diagnose(flags);
  const ok = checks.every(({ status }) => status !== 'problem');
  return {
    json: { ok, checks },
    text: table(checks.map(({ name, status, detail }) => [name, status, detail])),
    failure: ok ? null : 'setup',
  };
}
