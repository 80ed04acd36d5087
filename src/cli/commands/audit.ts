import { auditRun } from '../../api/audit.js';
import { counted } from '../../rules/problems.js';
import { paragraphs, shortPath, table } from '../render/text.js';
import type { Answer } from '../terminal.js';

export default async function audit(flags: { argument: string; store: string; output?: string }): Promise<Answer> {
  const result = await auditRun(flags.argument, flags);
  const { runId, intact, verifications, standing, input, report } = result;
  const missing = input.filter(({ state }) => state !== 'same').length;
  const text = paragraphs(
    table(verifications.map(({ name, ok, detail }) => [ok ? 'ok' : 'FAILED', name, detail])),
    intact ? `Run ${runId} is intact. ${standing}` : `Run ${runId} is NOT intact.`,
    missing > 0 && `Since the run, ${counted(missing, 'input file')} changed or went. That matters only to a replay.`,
    `The report is at ${shortPath(report)}`,
  );
  return { json: result, text, failure: intact ? null : 'damaged' };
}
