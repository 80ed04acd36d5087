import type { ProjectOptions } from '../../api/dags.js';
import { absentFiles } from '../../api/deploy-checks.js';
import { serveDev } from '../../api/dev.js';
import { installRuntime } from '../../api/temporal/workers.js';
import { withConsole } from '../../console/serve.js';
import { asUserError, messageOf } from '../../errors.js';
import { renderChanges } from '../render/dags.js';
import { renderProblems } from '../render/problems.js';
import { shortPath } from '../render/text.js';
import type { Terminal } from '../terminal.js';
import { logLine } from '../worker-log.js';

export default async function dev(
  flags: ProjectOptions & { port?: number; json?: boolean },
  terminal: Terminal,
): Promise<undefined> {
  const { progress } = terminal;
  installRuntime('INFO', (entry) => {
    const isSdkChatter = entry.level === 'INFO' && !['activity', 'workflow'].includes(entry.meta?.sdkComponent);
    if (!isSdkChatter) progress(logLine(entry, flags.json ?? false));
  });
  await serveDev({
    ...flags,
    progress,
    signal: terminal.interruption('Stopping. Runs go on at the next start.'),
    withConsole: (temporal, work) => withConsole({ store: flags.store, port: flags.port, temporal, progress }, work),
    onReady(addresses) {
      const { consoleUrl, temporalAddress } = addresses;
      terminal.answer({
        json: addresses,
        text: `Ready. Open the console at ${consoleUrl}\nTemporal is at ${temporalAddress}`,
      });
    },
    async onDeployed(project, changes) {
      progress(`Loaded ${shortPath(project.file)}\n${renderChanges(changes)}`);
      const problems = await absentFiles(project).catch(() => []);
      if (problems.length > 0) progress(renderProblems(problems));
    },
    onError(error) {
      const { problems = [] } = asUserError(error) ?? {};
      progress(
        `${problems.length > 0 ? renderProblems(problems) : messageOf(error)}\nThe change was not taken up. What was loaded before goes on.`,
      );
    },
  });
}
