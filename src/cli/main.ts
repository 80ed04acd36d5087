#!/usr/bin/env node
import { CommanderError } from 'commander';
import { hasCode, RulewrightError } from '../errors.js';
import { createProgram } from './program.js';
import { Terminal } from './terminal.js';

// A reader such as `head` may close the pipe early. That must not abandon a run.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error) => {
    if (!hasCode(error, 'EPIPE')) throw error;
  });
}

// Read from the raw arguments, so that a command line that does not parse is answered in JSON too.
const terminal = new Terminal(process.argv.includes('--json'));

try {
  await createProgram(terminal).parseAsync();
} catch (error) {
  if (!(error instanceof CommanderError)) terminal.fail(error);
  else if (error.exitCode !== 0) terminal.fail(usageError(error));
}

// Temporal's native runtime keeps the process alive unless a worker has run to its end.
for (const stream of [process.stdout, process.stderr]) await new Promise((flushed) => stream.write('', flushed));
process.exit();

function usageError({ code, message }: CommanderError): RulewrightError {
  if (code === 'commander.help') return new RulewrightError('usage', 'Name one of the commands.');
  return new RulewrightError(
    'usage',
    `${message.replace(/^error: (.)/, (_, first) => first.toUpperCase())}\nAdd --help to see what is accepted.`,
  );
}
