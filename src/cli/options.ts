import { type Command, InvalidArgumentError, Option } from 'commander';
import type { z } from 'zod';
import { EVALUATORS } from '../compile/plan.js';
import { dateSchema, instantSchema, timeZoneSchema } from '../rules/clock.js';
import { paramFromText } from '../rules/params.js';
import type { Params } from '../rules/ruleset.js';
import { ENGINES, RUNNER_KINDS, SPARK_LINES } from '../store/runner-config.js';
import { withReading } from './read-flags.js';

export function sparkOption(): Option {
  return new Option('--spark <version>', 'the local Spark to use (default: 4.1, or 3.5 on Python 3.9)')
    .choices(SPARK_LINES)
    .env('RULEWRIGHT_SPARK');
}

export function evaluatorOption(): Option {
  return new Option(
    '--evaluator <name>',
    'the kernel wherever it works (default), the kernel or else fail, or plain SQL',
  ).choices(EVALUATORS);
}

export function engineOption(): Option {
  return new Option(
    '--engine <name>',
    'sail is quicker on a laptop, and refuses what it cannot match (default: spark)',
  ).choices(ENGINES);
}

export function allowZenOption(): Option {
  return new Option('--allow-zen', "run a JDM graph that has no form in SQL on GoRules' own engine");
}

export function dateOption(flag: string, description: string): Option {
  return new Option(`${flag} <YYYY-MM-DD>`, description).argParser(checked(dateSchema));
}

export function paramOption(): Option {
  const option = new Option('--param <name=value>', 'a run parameter; may be repeated').argParser(
    (text, earlier: Params | undefined) => {
      const [, name, value] = /^([A-Za-z_]\w*)=(.*)$/s.exec(text) ?? [];
      if (name === undefined || value === undefined) throw new InvalidArgumentError('It must be like discount=0.1.');
      return { ...earlier, [name]: paramFromText(value) };
    },
  );
  option.attributeName = () => 'params';
  return option;
}

export function checked(schema: z.ZodType): (text: string) => string {
  return (text) => {
    const { error } = schema.safeParse(text);
    if (error) throw new InvalidArgumentError(`It ${error.issues[0]?.message}.`);
    return text;
  };
}

export function positiveCount(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a whole number above zero.');
  return Number(text);
}

export function portNumber(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535) throw new InvalidArgumentError('It must be 0 to 65535.');
  return Number(text);
}

export function nameList(text: string): string[] {
  return text.split(',').map((name) => name.trim());
}

export function withRules(command: Command, needsInput = false): Command {
  const decision = new Option(
    '--decision <key>',
    'which graph, decision or rule of several; may be repeated',
  ).argParser((key, earlier: string[] = []) => [...earlier, key]);
  decision.attributeName = () => 'decisions';
  return withInput(
    command
      .requiredOption(
        '--rules <ruleset>',
        'a file of rules, a table, a graph or a model, or a stored version such as pricing@production',
      )
      .addOption(decision)
      .addOption(allowZenOption())
      .option('--zen-schema <ddl>', "types of the columns that GoRules' engine gives"),
    needsInput,
  );
}

export function withClock(command: Command): Command {
  return command
    .addOption(dateOption('--date', 'the business date (default: that of --now, else today)'))
    .option(
      '--now <time>',
      'what current_timestamp() gives (default: the start of --date, else of the run)',
      checked(instantSchema),
    )
    .option('--time-zone <zone>', 'the time zone of dates and times (default: UTC)', checked(timeZoneSchema));
}

export function withInput(command: Command, needsInput = false): Command {
  const input = new Option(
    '--input <path>',
    'a CSV, JSON, Parquet, ORC or xlsx file, a folder or glob, or glue://database.table',
  );
  return withReading(command.addOption(input.makeOptionMandatory(needsInput)))
    .option('--functions <file>', 'a Python file that offers udfs_dict')
    .addOption(paramOption());
}

export function withRunner(command: Command, usual = 'local'): Command {
  return command
    .addOption(new Option('--runner <kind>', `where Spark runs (default: ${usual})`).choices(RUNNER_KINDS))
    .option('--application-id <id>', 'the EMR Serverless application')
    .option('--role-arn <arn>', 'the role that the EMR Serverless job runs as')
    .option('--job-name <name>', 'the Glue job')
    .option('--master <url>', 'the master, for spark-submit')
    .option('--remote <url>', 'the Spark Connect server, as sc://host:port')
    .option('--runner-config <file>', "a JSON or YAML file with any of the runner's options; flags win over it");
}
