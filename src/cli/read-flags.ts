import { type Command, InvalidArgumentError, Option } from 'commander';
import { type ReadOptions, readOptionsSchema } from '../rules/read-options.js';

type Parser = (text: string, earlier: never) => unknown;

const asText = (text: string): string => text;
const asNumber = (text: string): unknown => (/^\d+$/.test(text) ? Number(text) : text);
const asSwitch = (text: string): boolean => {
  if (text === 'yes' || text === 'no') return text === 'yes';
  throw new InvalidArgumentError('It must be yes or no.');
};
const asPair = (text: string, earlier: object | undefined): object => {
  const [, from, to] = /^(.+)=(.+)$/s.exec(text) ?? [];
  if (from === undefined) throw new InvalidArgumentError('It must be like "Unit price=price".');
  return { ...earlier, [from]: to };
};

const FLAGS: Record<keyof ReadOptions, [value: string, description: string, parse: Parser]> = {
  inputFormat: ['format', 'csv, json, parquet, orc or xlsx', asText],
  encoding: ['name', 'such as utf-8, utf-16le or windows-1252', asText],
  separator: ['character', 'between fields; a character, or tab', asText],
  escape: ['how', 'what comes before a quote within quotes: quote or backslash', asText],
  lineBreaks: ['yes|no', 'whether a quoted value may span lines', asSwitch],
  trim: ['yes|no', 'whether spaces around values are dropped', asSwitch],
  headerLine: ['line', 'where the header is; 0 for none', asNumber],
  dataLine: ['line', 'where the rows begin', asNumber],
  totals: ['drop|keep', 'rows that look like totals, and a footer below them', asText],
  decimal: ['mark', 'the decimal mark: . or ,', asText],
  dateOrder: ['dmy|mdy', 'how to read 03/04/2026', asText],
  nulls: ['texts', 'texts, between commas, that mean null', (text) => text.split(',').map((each) => each.trim())],
  sheet: ['name', "the workbook's sheet", asText],
  jsonColumn: ['column', 'a column of JSON text, whose keys become columns', asText],
  rename: ['from=to', 'give a column the name that rules use; may be repeated', asPair],
};

/** The flags that settle how an input is read. The command gets them together, as `read`. */
export function withReading(command: Command): Command {
  command
    .option('--partition-filter <condition>', 'which partitions of a table to read (default: all)')
    .option('--schema <ddl>', 'types of input columns, as in "price double, orders int" (default: inferred)');
  for (const [key, [value, description, parse]] of Object.entries(FLAGS)) {
    const name = key as keyof ReadOptions;
    const option = new Option(`${flagOf(key)} <${value}>`, description)
      .helpGroup('Reading the input (each is otherwise found from the files):')
      .argParser((text, earlier: ReadOptions | undefined) => {
        const { data, error } = readOptionsSchema.shape[name].safeParse(parse(text, earlier?.[name] as never));
        if (error) throw new InvalidArgumentError(`It ${error.issues[0]?.message}.`);
        return { ...earlier, [name]: data };
      });
    option.attributeName = () => 'read';
    command.addOption(option);
  }
  return command;
}

/** The words that would give these options. */
export function readFlags({ rename = {}, ...rest }: ReadOptions): string[] {
  return [
    ...Object.entries(rest).flatMap(([key, value]) => [flagOf(key), wordOf(value)]),
    ...Object.entries(rename).flatMap(([from, to]) => ['--rename', `${from}=${to}`]),
  ];
}

function flagOf(key: string): string {
  return `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

function wordOf(value: unknown): string {
  if (typeof value !== 'boolean') return String(value);
  return value ? 'yes' : 'no';
}
