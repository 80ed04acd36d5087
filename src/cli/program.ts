import { Command, Option } from 'commander';
import { VERSION } from '../package.js';
import { limitSchema } from '../runs/request.js';
import { DEFAULT_STORE } from '../store/locations.js';
import { optionalSettings } from '../store/records.js';
import { addAuditCommands, addVersionCommands } from './audit-commands.js';
import { addDagCommands, withConfig } from './dag-commands.js';
import { commandsOf } from './define.js';
import {
  allowZenOption,
  checked,
  engineOption,
  evaluatorOption,
  nameList,
  positiveCount,
  sparkOption,
  withClock,
  withRules,
  withRunner,
} from './options.js';
import { withReading } from './read-flags.js';
import type { Terminal } from './terminal.js';

export function createProgram(terminal: Terminal): Command {
  const program = new Command('rulewright')
    .description('Business rules over big data, on Spark and Temporal.')
    .version(VERSION)
    .option('--json', 'print one JSON document on standard output')
    .option(
      '--store <folder>',
      'the folder or s3:// prefix where rules, plans and run records are kept',
      process.env.RULEWRIGHT_STORE || DEFAULT_STORE,
    )
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: () => {} })
    .exitOverride();

  const command = commandsOf(program, terminal);

  withRules(
    withClock(
      withRunner(
        command(
          'run',
          'run a ruleset over an input, verify the result and publish it',
          () => import('./commands/run.js'),
        ),
      ),
    ),
    true,
  )
    .requiredOption('--output <folder>', 'the folder to publish under')
    .option('--in-force', 'take the version that the label had on the business date')
    .option('--keep-input', 'keep a copy of the input, for replays')
    .option(
      '--max-rejected <limit>',
      'how many rows may be rejected: a count or a percentage (default: 0)',
      checked(limitSchema),
    )
    .option('--allow-empty', 'publish an input that has no rows')
    .option('--incremental', "read only the files that no other date's published result has read")
    .addOption(
      new Option('--format <format>', "the result's format (default: parquet)").choices(
        optionalSettings.format.unwrap().options,
      ),
    )
    .option('--spreadsheet-safe', 'in CSV, keep text from being taken for a formula')
    .option('--partition-by <columns>', 'columns, between commas, that become folders of the result', nameList)
    .addOption(
      new Option('--compression <codec>', 'how the result is compressed (default: snappy)').choices(
        optionalSettings.compression.unwrap().options,
      ),
    )
    .addOption(evaluatorOption())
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
    .addOption(engineOption())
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

  withReading(
    command(
      'inspect <input>',
      'show how an input would be read, without starting Spark',
      () => import('./commands/inspect.js'),
    ),
  );

  command(
    'export <table>',
    'write a decision table as xlsx or CSV',
    () => import('./commands/export.js'),
  ).requiredOption('--output <file>', 'a new .xlsx or .csv file');

  command('test <files...>', 'run the cases in test files', () => import('./commands/test.js'))
    .addOption(allowZenOption())
    .option('--junit <file>', 'also write the results as JUnit XML')
    .addOption(engineOption())
    .addOption(evaluatorOption())
    .addOption(sparkOption());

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

  addVersionCommands(program, terminal);
  addAuditCommands(command);
  addDagCommands(command);

  withConfig(command('worker', 'carry out runs until stopped', () => import('./commands/worker.js')))
    .option('--task-queue <name>', "the queue to serve (default: the DAGs', else rulewright)")
    .option('--metrics-address <host:port>', 'serve Prometheus metrics there')
    .option('--health-address <host:port>', 'serve /healthz and /readyz there')
    .option('--activity-slots <count>', 'how many activities run at once (default: 100)', positiveCount);

  command('init [folder]', 'write a small working project', () => import('./commands/init.js')).option(
    '--aws',
    'write all that it takes to run nightly in an AWS account',
  );

  withRunner(
    withConfig(
      command('doctor', 'check that a run has what it needs, here and in AWS', () => import('./commands/doctor.js')),
    ),
  )
    .option('--input <path>', 'also check that this can be read')
    .option('--output <folder>', 'also check that this can be published to')
    .option('--table <database.table>', 'also check this catalog table', checked(optionalSettings.table))
    .option('--live', 'also send a tiny ruleset through the runner, the store and the catalog, and clean up')
    .option('--task-queue <name>', 'with --live, leave the run to the workers of this queue')
    .option('--install', 'first install what is missing')
    .addOption(sparkOption());

  return program;
}
