import { createProgram } from '../../src/cli/program.js';
import { Terminal } from '../../src/cli/terminal.js';

export const program = createProgram(new Terminal(false));

/** Every command that does something, with its name as it is typed and its arguments, such as `rules push <file>`. */
export const commands = program.commands
  .flatMap((command) => (command.commands.length > 0 ? command.commands : [command]))
  .map((command) => {
    const name = command.parent === program ? command.name() : `${command.parent.name()} ${command.name()}`;
    const usage = `${name} ${command.usage().replace('[options]', '').trim()}`.trim();
    return { name, usage, description: command.description(), options: command.options };
  });
