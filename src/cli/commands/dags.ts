import { listDags, type ProjectOptions } from '../../api/dags.js';
import { renderDags } from '../render/dags.js';
import { renderProblems } from '../render/problems.js';
import { paragraphs } from '../render/text.js';
import type { Answer, Terminal } from '../terminal.js';

export default async function dags(flags: ProjectOptions, { progress }: Terminal): Promise<Answer> {
  const listing = await listDags({ ...flags, progress });
  return { json: listing, text: paragraphs(renderProblems(listing.problems), renderDags(listing.dags)) };
}
