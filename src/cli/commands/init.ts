import { initProject } from '../../api/init.js';
import { packagePath } from '../../package.js';
import { paragraphs, programName, shellWord, shortPath, table } from '../render/text.js';
import type { Answer } from '../terminal.js';

export default async function init({ argument = '.', aws }: { argument?: string; aws?: boolean }): Promise<Answer> {
  const project = await initProject(argument, { aws });
  const path = (name: string): string => shellWord(shortPath(`${project.folder}/${name}`));
  const rulesOnOrders = `--rules ${path('pricing.yaml')} --input ${path('orders.csv')}`;
  const next = [
    `validate ${rulesOnOrders}`,
    `test ${path('pricing.test.yaml')}`,
    `run ${rulesOnOrders} --output ${path('out/priced')}`,
  ];
  const text = paragraphs(
    `Wrote ${project.files.join(', ')} in ${project.folder}`,
    aws ? awsSteps(project) : `Next:\n${table(next.map((line) => [`${programName()} ${line}`]))}`,
  );
  return { json: project, text };
}

function awsSteps({ folder, files }: { folder: string; files: string[] }): string {
  const install = files.includes('package.json') ? 'npm install' : 'npm install --save-dev esbuild';
  const steps = [
    [`cd ${shellWord(shortPath(folder))} && ${install}`, ''],
    ['sh aws/deploy.sh TemporalAddress=HOST:PORT', "makes the stack, with the AWS CLI's credentials"],
    ['export RULEWRIGHT_STORE=… TEMPORAL_ADDRESS=…', 'it prints the store'],
    ['npx rulewright doctor --live', 'sends a tiny ruleset through it all'],
    ['npx rulewright deploy', 'stores the rules, and makes the schedule'],
    ['docker build -t rulewright .', 'the image of the worker and the console'],
  ];
  return `Next (${packagePath('docs', 'aws.md')} has more):\n${table(steps)}`;
}
