import { initProject } from '../../api/init.js';
import { paragraphs, programName, shellWord, shortPath, table } from '../render/text.js';
import type { Answer } from '../terminal.js';

export default async function init({ argument = '.' }: { argument?: string }): Promise<Answer> {
  const project = await initProject(argument);
  const path = (name: string): string => shellWord(shortPath(`${project.folder}/${name}`));
  const rulesOnOrders = `--rules ${path('pricing.yaml')} --input ${path('orders.csv')}`;
  const next = [
    `validate ${rulesOnOrders}`,
    `test ${path('pricing.test.yaml')}`,
    `run ${rulesOnOrders} --output ${path('out/priced')}`,
  ];
  const text = paragraphs(
    `Wrote ${project.files.join(', ')} in ${project.folder}`,
    `Next:\n${table(next.map((line) => [`${programName()} ${line}`]))}`,
  );
  return { json: project, text };
}
