import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, it } from 'vitest';
import { packagePath } from '../src/package.js';
import { cli, startDev } from './support/cli.js';
import { temporaryFolders } from './support/files.js';

const RUN_ID = /\d{8}-\d{6}-\d{3}-[\da-f]{6}/g;
/** What the page tells its reader to do, and what it says that they will see. */
const STEP =
  /Save this as `(?<file>\S+)`:\n\n```\w+\n(?<content>.*?)```|Change `(?<from>\w+)` to `(?<to>\w+)` in `(?<edited>\S+)`|```sh\n(?<commands>.*?)```|```text\n(?<shown>.*?)```/gs;

const folderWith = temporaryFolders();

function wordsOf(command) {
  const [runner, program, ...words] = command.match(/"[^"]*"|\S+/g);
  expect([runner, program]).toEqual(['npx', 'rulewright']);
  return words.map((word) => word.replaceAll('"', ''));
}

/** Without what differs from run to run: ids, times, and the widths of the columns that hold them. */
function comparable(text) {
  return text
    .replace(RUN_ID, 'RUN')
    .replace(/[\d.]+ (s|min)\b/g, 'TIME')
    .replace(/ +/g, ' ')
    .trim();
}

it('does what the tutorial says, from a CSV to an explained nightly run', async () => {
  const path = folderWith({});
  const steps = [...readFileSync(packagePath('docs/tutorial.md'), 'utf8').matchAll(STEP)].map(({ groups }) => groups);
  const exitCodes = [];
  let printed = '';

  const run = async (command) => {
    const latestRun = printed.match(RUN_ID)?.at(-1);
    const words = wordsOf(command.replace(RUN_ID, latestRun));
    if (words[0] === 'dev') return startDev(path());
    const { code, stdout } = await cli(path(), words);
    exitCodes.push(`${words[0]} ${code}`);
    printed = stdout;
  };

  for (const { file, content, from, to, edited, commands, shown } of steps) {
    if (file) {
      mkdirSync(dirname(path(file)), { recursive: true });
      writeFileSync(path(file), content);
    } else if (edited) {
      writeFileSync(path(edited), readFileSync(path(edited), 'utf8').replace(from, to));
    } else if (commands) {
      for (const command of commands.trim().split('\n')) await run(command);
    } else {
      for (const part of shown.split('…')) expect(comparable(printed)).toContain(comparable(part));
    }
  }
  expect(exitCodes).toEqual(['inspect 0', 'validate 1', 'run 0', 'trigger 0', 'signal 0', 'status 0', 'explain 0']);
});
