import { exportTable } from '../../api/export.js';
import { counted } from '../../rules/problems.js';
import { shortPath } from '../render/text.js';
import type { Answer } from '../terminal.js';

export default async function exportCommand({
  argument,
  output,
}: {
  argument: string;
  output: string;
}): Promise<Answer> {
  const exported = await exportTable(argument, output);
  return {
    json: exported,
    text: `Wrote ${counted(exported.sheets.length, 'sheet')} to ${shortPath(exported.output)}.`,
    failure: null,
  };
}
