import { Command, Option } from 'commander';
import { VERSION } from '../package.js';
import { instantSchema, timeZoneSchema } from '../run/clock.js';
import { limitSchema } from '../run/request.js';
import { DEFAULT_STORE } from '../store/locations.js';
import { optionalSettings } from '../store/records.js';
import { RUNNER_KINDS } from '../store/runner-config.js';
import { addDagCommands, withConfig } from './dag-commands.js';
import { commandsOf } from './define.js';
import { checked, dateOption, paramOption, positiveCount, sparkOption } from './options.js';
import type { Terminal } from './terminal.js';

export function createProgram(terminal: Terminal): Command {
  const program = new Command('rulewright')
    .description('Business rules over big data, on Spark and Temporal.')
    .version(VERSION)
    .option('--json', 'print one JSON document on standard output')
    .option('--store <folder>', 'the folder or s3:// prefix where rules, plans and run records are kept', DEFAULT_STORE)
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: () => {} })
    .exitOverride();

  const command = commandsOf(program, terminal);

  withRules(
    withRunner(
      command(
        'run',
        'run a ruleset over an input, verify the result and publish it',
        () => import('./commands/run.js'),
      ),
    ),
    true,
  )
    .requiredOption('--output <folder>', 'the folder to publish under')
    .addOption(dateOption('--date', 'the business date (default: today)'))
    .option(
      '--now <time>',
      'what current_timestamp() gives (default: the start of --date, else of the run)',
      checked(instantSchema),
    )
    .option('--time-zone <zone>', 'the time zone of dates and times (default: UTC)', checked(timeZoneSchema))
    .option(
      '--max-rejected <limit>',
      'how many rows may be rejected: a count or a percentage (default: 0)',
      checked(limitSchema),
    )
    .option('--allow-empty', 'publish an input that has no rows')
    .option('--incremental', "read only the files that no other date's published result has read")
    .option('--partition-by <columns>', 'columns, between commas, that become folders of the result', (text) =>
      text.split(',').map((name) => name.trim()),
    )
    .addOption(
      new Option('--compression <codec>', 'default: snappy').choices(optionalSettings.compression.unwrap().options),
    )
    .option('--target-file-mb <size>', 'a rough size for each file of the result', positiveCount)
    .addOption(
      new Option('--history <form>', 'a column of the result (default), or a table beside it').choices(
        optionalSettings.history.unwrap().options,
      ),
    )
    .option(
      '--table <database.table>',
      'point this Glue Data Catalog table at the result',
      checked(optionalSettings.table),
    )
    .option('--copy', 'in S3, also copy the result to ds=<date>/')
    .option('--task-queue <name>', 'leave the work to the workers of this queue')
    .addOption(sparkOption());

  withRules(
    command(
      'validate',
      'find every problem in a ruleset, without starting Spark',
      () => import('./commands/validate.js'),
    ),
  )
    .option('--deep', 'also start Spark, to check types and Python functions')
    .addOption(sparkOption());

  command('test <files...>', 'run the cases in test files', () => import('./commands/test.js')).addOption(
    sparkOption(),
  );

  withRules(command('compile', 'show the SQL that a ruleset becomes', () => import('./commands/compile.js')));

  command(
    'history <run>',
    "write a run's history as a wide table, with columns for each rule",
    () => import('./commands/history.js'),
  )
    .requiredOption('--output <folder>', 'an empty or new folder')
    .addOption(sparkOption());

  command('runs', 'list runs, newest first', () => import('./commands/runs.js')).option(
    '--limit <count>',
    'how many to list (default: 20, or all with --json)',
    positiveCount,
  );

  addDagCommands(command);

  withConfig(command('worker', 'carry out runs until stopped', () => import('./commands/worker.js')))
    .option('--task-queue <name>', "the queue to serve (default: the DAGs', else rulewright)")
    .option('--metrics-address <host:port>', 'serve Prometheus metrics there');

  command('init [folder]', 'write a small working project', () => import('./commands/init.js'));

  withRunner(
    command('doctor', 'check that a run has what it needs, here and in AWS', () => import('./commands/doctor.js')),
  )
    .option('--input <path>', 'also check that this can be read')
    .option('--output <folder>', 'also check that this can be published to')
    .option('--install', 'first install what is missing')
    .addOption(sparkOption());

  return program;
}

function withRules(command: Command, needsInput = false): Command {
  return command
    .requiredOption('--rules <file>', 'the ruleset, JSON or YAML')
    .addOption(
      new Option(
        '--input <path>',
        'a CSV, JSON Lines or Parquet file, a folder of them, or glue://database.table',
      ).makeOptionMandatory(needsInput),
    )
    .option('--partition-filter <condition>', 'which partitions of a table to read')
    .option('--schema <ddl>', 'types of input columns, as in "price double, orders int"')
    .option('--functions <file>', 'a Python file that offers udfs_dict')
    .addOption(paramOption());
}

function withRunner(command: Command): Command {
  return command
    .addOption(new Option('--runner <kind>', 'where Spark runs (default: local)').choices(RUNNER_KINDS))
    .option('--application-id <id>', 'the EMR Serverless application')
    .option('--role-arn <arn>', 'the role that the EMR Serverless job runs as')
    .option('--job-name <name>', 'the Glue job')
    .option('--master <url>', 'the master, for spark-submit')
    .option('--remote <url>', 'the Spark Connect server, as sc://host:port')
    .option('--runner-config <file>', "a JSON or YAML file with any of the runner's options");
}
