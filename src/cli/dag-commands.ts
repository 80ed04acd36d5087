import { type Command, Option } from 'commander';
import type { Define } from './define.js';
import { dateOption, nameList, paramOption, portNumber, positiveCount } from './options.js';

export function withConfig(command: Command): Command {
  return command.option('--config <file>', 'the file of DAGs (default: rulewright.config.ts, .yaml or .json)');
}

export function addDagCommands(define: Define): void {
  const command: Define = (...definition) => withConfig(define(...definition));
  const requests = () => import('./commands/requests.js');
  const control = () => import('./commands/control.js');

  command(
    'dev',
    'serve the DAGs: the console, a Temporal server and a worker, reloading on change',
    () => import('./commands/dev.js'),
  ).option('--port <number>', "the console's port (default: 8240)", portNumber);

  define('console', 'serve the web console for a team', () => import('./commands/console.js'))
    .option('--host <address>', 'the address to listen on (default: 127.0.0.1)')
    .option('--port <number>', 'the port to listen on (default: 8240)', portNumber)
    .option('--url <url>', 'the address that people open, if it has a name of its own')
    .option('--tokens <file>', "a file with a person's name and token on each line")
    .option('--identity-header <name>', 'the header in which a proxy names the person')
    .option('--trusted-proxy <addresses>', 'the addresses or subnets of that proxy, with commas', nameList)
    .option('--read-only', 'let nobody change or start anything')
    .option('--temporal-ui <url>', 'the address of the Temporal UI, for links (default: that of the embedded server)');

  command('dags', 'check the file of DAGs, and list them', () => import('./commands/dags.js'));

  command('deploy', "make Temporal's schedules and the stored DAGs fit the file", () => import('./commands/deploy.js'))
    .option('--dry-run', 'only say what would change')
    .option('--prune', 'also remove the DAGs that the file no longer has');

  command('graph [dag]', 'print a DAG as a Mermaid flowchart', () => import('./commands/graph.js')).addOption(
    dateOption('--date', "show the states of this date's run"),
  );

  command('status [dag]', "show the tasks of a DAG's latest run", () => import('./commands/status.js'))
    .addOption(dateOption('--date', 'the business date (default: the latest)'))
    .option('--watch', 'keep showing it until the run has ended');

  command('signal <dataset>', 'say that a dataset has arrived', () => import('./commands/signal.js'))
    .addOption(dateOption('--date', 'the date that it has arrived for').makeOptionMandatory())
    .option('--data-version <text>', 'tells a correction from a repeat');

  const starting = (added: Command): Command =>
    following(added)
      .addOption(paramOption())
      .option('--data-ready', 'take every wait-for-data as met')
      .option('--in-force', "take the version that each label had on the run's date");
  const following = (added: Command): Command =>
    added.option('--wait', 'follow the runs to their end, and exit with 1 unless all succeed');

  starting(command('trigger <dag>', 'start a run now', async () => (await requests()).trigger)).addOption(
    dateOption('--date', "the business date (default: today in the DAG's zone)"),
  );

  starting(command('backfill <dag>', 'run a range of dates', async () => (await requests()).backfill))
    .addOption(dateOption('--from', 'the first date').makeOptionMandatory())
    .addOption(dateOption('--to', 'the last date').makeOptionMandatory())
    .option('--parallel <count>', 'how many dates run at once (default: 1)', positiveCount)
    .option('--force', 'also run the dates that are published already');

  following(
    command(
      'clear <dag> [tasks...]',
      'rerun tasks (default: the failed ones) and all after them',
      async () => (await requests()).clear,
    ),
  )
    .addOption(dateOption('--date', 'the business date (default: the latest)'))
    .addOption(
      new Option('--mark <state>', 'give the tasks this state instead of rerunning them').choices([
        'success',
        'skipped',
      ]),
    );

  command('cancel <dag>', 'stop an open run', async () => (await control()).cancel)
    .addOption(dateOption('--date', 'the business date'))
    .option('--all', 'stop every open run of the DAG');

  command('pause <dag>', 'keep its schedule and its data from starting runs', async () => (await control()).pause);
  command('resume <dag>', 'undo a pause', async () => (await control()).resume);

  for (const verb of ['approve', 'reject'] as const) {
    command(
      `${verb} <run-or-dag> [task]`,
      `${verb} a run that a guard holds, or a DAG's approval`,
      async () => (await control())[verb],
    )
      .addOption(dateOption('--date', 'the business date, if several wait'))
      .option('--reason <text>', 'why, for the record');
  }
}
