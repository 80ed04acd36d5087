import { once } from 'node:events';
import { withTemporal } from '../../api/temporal/connection.js';
import { type AccessOptions, Gate } from '../../console/access.js';
import { type ConsoleOptions, withConsole } from '../../console/serve.js';
import { Store } from '../../store/store.js';
import type { Terminal } from '../terminal.js';

export default async function serveConsole(
  flags: AccessOptions & Pick<ConsoleOptions, 'store' | 'port' | 'temporalUi'>,
  terminal: Terminal,
): Promise<undefined> {
  const { progress } = terminal;
  const gate = await Gate.from(flags);
  const signal = terminal.interruption('Stopping.');
  await withTemporal(new Store(flags.store), { progress }, (temporal) =>
    withConsole({ ...flags, gate, temporal, progress }, async (consoleUrl) => {
      terminal.answer({ json: { consoleUrl }, text: `Ready. The console is at ${consoleUrl}` });
      if (!signal.aborted) await once(signal, 'abort');
    }),
  );
}
