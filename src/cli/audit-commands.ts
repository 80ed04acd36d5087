import type { Command } from 'commander';
import { commandsOf, type Define } from './define.js';
import { dateOption, nameList, positiveCount, sparkOption, withClock, withInput, withRunner } from './options.js';
import type { Terminal } from './terminal.js';

export function addAuditCommands(command: Define): void {
  const querying = (added: Command): Command =>
    withRunner(added, "the run's own, else local")
      .option(
        '--scratch <s3://prefix>',
        "on EMR Serverless and Glue, where the job's files go (default: under the run's output)",
      )
      .addOption(sparkOption());

  querying(
    command('explain <run>', 'say what each rule did with the rows that match', () => import('./commands/explain.js')),
  )
    .requiredOption('--where <condition>', "a Spark SQL condition on the output's columns")
    .option('--limit <count>', 'how many rows to explain (default: 20)', positiveCount);

  querying(
    command(
      'replay <run>',
      'run its stored rules on its input again, and compare',
      () => import('./commands/replay.js'),
    ),
  ).option('--task-queue <name>', 'leave the work to the workers of this queue');

  withClock(
    withInput(
      querying(command('diff [run]', 'compare a ruleset or a run against another', () => import('./commands/diff.js'))),
    ),
  )
    .option('--rules <ruleset>', 'the ruleset to try: a file, or a stored version')
    .requiredOption('--against <baseline>', 'a ruleset, which needs --input, or a run')
    .option('--by <columns>', 'also give the figures by these columns', nameList)
    .option('--key <columns>', 'for two runs, the input columns that identify a row (default: all)', nameList)
    .option(
      '--movers <count>',
      'how many of the biggest movers to explain for each column (default: 3)',
      positiveCount,
    );

  command(
    'audit <run>',
    "verify a run's record and files, and write a report",
    () => import('./commands/audit.js'),
  ).option('--output <file>', 'the HTML report (default: audit-<run>.html)');

  command('unpublish [run]', 'return a date to its previous result', () => import('./commands/unpublish.js'))
    .option('--output <folder>', 'with --date, instead of naming the run')
    .addOption(dateOption('--date', 'the business date'))
    .option('--reason <text>', 'why, for the record');

  command(
    'refresh <run>',
    "bring a run's catalog table and copy in line with its date's result",
    () => import('./commands/refresh.js'),
  );

  command('prune', 'say what a retention period would remove, or remove it', () => import('./commands/prune.js'))
    .requiredOption('--older-than <period>', 'the retention period, such as 90d')
    .option('--apply', 'remove it');
}

export function addVersionCommands(program: Command, terminal: Terminal): void {
  const command = commandsOf(
    program.command('rules').description('store rulesets as versions, and label them'),
    terminal,
  );
  const load = () => import('./commands/versions.js');
  const noted = (added: Command): Command => added.option('-m, --message <text>', 'why, for the record');

  noted(
    command(
      'push <file>',
      'store a ruleset, with its functions and tests, as a new version',
      async () => (await load()).push,
    ),
  )
    .option('--name <name>', "default: the ruleset's own, else its file's")
    .option('--functions <file>', 'a Python file that offers udfs_dict (default: the one that its tests name)')
    .option('--tests <files...>', 'its test files (default: the *.test.* files beside it that name it)');

  command('list [name]', 'list the rulesets, or the versions of one', async () => (await load()).list);

  command(
    'show <version>',
    'print a version, such as pricing@3 or pricing@production',
    async () => (await load()).show,
  ).option('--output <folder>', 'write its files there instead');

  noted(
    command(
      'promote <version> [label]',
      "run a version's tests, then move a label (default: production) to it",
      async () => (await load()).promote,
    ),
  )
    .addOption(dateOption('--effective', 'the first business date that it is for'))
    .addOption(sparkOption());

  noted(
    command('rollback <name> [label]', "take back a label's latest promotion", async () => (await load()).rollback),
  );

  noted(
    command(
      'protect <name> [label]',
      "make a label's promotions need a second person",
      async () => (await load()).protect,
    ),
  ).option('--off', 'undo that, which takes two people too');

  command('log <name>', 'show who pushed and promoted what, and when', async () => (await load()).log);
}
