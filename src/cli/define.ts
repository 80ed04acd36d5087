import type { Command } from 'commander';
import type { Answer, Terminal } from './terminal.js';

/** Its flags are commander's options, with the first two arguments under `argument` and `second`. */
// biome-ignore lint/suspicious/noExplicitAny: each command declares its own flags, which commander cannot check
type Handler = (flags: any, terminal: Terminal) => Promise<Answer | undefined>;

/** `load` gives a module whose default export is the handler, or the handler itself. */
export type Define = (
  usage: string,
  description: string,
  load: () => Promise<{ default: Handler } | Handler>,
) => Command;

/** Each command is imported only when it is called, so that `validate` never waits for Temporal's SDK to load. */
export function commandsOf(parent: Command, terminal: Terminal): Define {
  return (usage, description, load) => {
    const added = parent.command(usage).description(description);
    return added.action(async () => {
      const loaded = await load();
      const [argument, second] = added.processedArgs;
      const handler = 'default' in loaded ? loaded.default : loaded;
      const answer = await handler({ ...added.optsWithGlobals(), argument, second }, terminal);
      if (answer) terminal.answer(answer);
    });
  };
}
