import { textIn } from '../../rules/comparisons.js';
import { operationOf } from '../../rules/expression.js';
import { BUILTINS } from '../../rules/sql/builtins.js';
import { isFullyExamined, REGEX_ARGUMENTS } from '../../rules/sql/regex.js';
import { isTemporal } from '../../rules/sql/types.js';
import type { Typed } from '../../rules/typing.js';
import { allOf, anyOf } from '../sql.js';
import type { Guard } from './casts.js';

type Sql = (node: Typed) => string;

const SUMMARIES: [name: RegExp, summary: string][] = [
  [/^(raise_error|assert_true)$/, 'The rule raises an error'],
  [/utc_timestamp|timezone/, 'Not a valid time zone'],
  [/like|regexp|split|_format|^format_|^to_|unixtime|unix_timestamp/i, 'Not a valid pattern'],
];

/** The keys that each function makes a map of, given the SQL of its arguments. */
const MAP_KEYS: Record<string, (args: string[]) => string> = {
  map: (args) => `array(${args.filter((_, at) => at % 2 === 0).join(', ')})`,
  map_from_arrays: ([keys]) => `${keys}`,
  map_concat: (maps) => `concat(${['array()', ...maps.map((map) => `map_keys(${map})`)].join(', ')})`,
  transform_keys: ([map, lambda]) => `map_values(transform_values(${map}, ${lambda}))`,
  str_to_map: ([text, between = "','", within = "':'"]) =>
    `transform(split(${text}, ${between}), _rw_pair -> split(_rw_pair, ${within}, 2)[0])`,
};

/** Guards for the ways to fail that no `try_` function foresees. */
export function failureGuards(node: Typed, sql: Sql): Guard[] {
  const name = operationOf(node);
  const keys = keysOf(node, sql);
  if (keys !== undefined) return mapGuards(node, keys, sql);
  if (!mayRaise(node)) return [];
  const summary = SUMMARIES.find(([pattern]) => pattern.test(name))?.[1] ?? 'A value is out of range or malformed';
  return [{ test: raises(sql(node)), cause: 'expression', summary }];
}

/** Spark SQL has no general try. But `try_to_binary` catches whatever its argument raises, on every version. */
function raises(value: string): string {
  return `isnull(try_to_binary(string(coalesce(length(string(${value})), 0)), 'utf-8'))`;
}

function mayRaise(node: Typed): boolean {
  const isComputed = (arg: Typed): boolean => arg.kind !== 'literal';
  if (node.kind === 'operator') {
    if (node.operator.endsWith('ESCAPE')) return isComputed(node.args[1] as Typed);
    return node.args.some((arg) => arg.type.kind === 'interval' && isComputed(arg)) || scalesInterval(node);
  }
  if (node.kind !== 'call') return false;
  const { raises = true, parameters = [] } = BUILTINS.get(node.name) ?? {};
  const regexes = REGEX_ARGUMENTS.get(node.name)?.map((position) => textIn(node.args[position]) ?? '') ?? [];
  const amount = node.args[1];
  return (
    raises ||
    (node.name === 'array_sort' && node.args.length > 1) ||
    (node.name === 'format_number' && amount?.type.kind === 'string') ||
    (/^(add_months|date_?add|date_sub)$/.test(node.name) && isTemporal(node.type) && isComputed(amount ?? node)) ||
    !regexes.every(isFullyExamined) ||
    node.args.some((arg, at) => parameters[at] === 'fixed' && isComputed(arg))
  );
}

/** As in `due + days * INTERVAL 1 DAY`, which can pass the last timestamp. */
function scalesInterval({ type, args }: Typed): boolean {
  const holdsInterval = (node: Typed): boolean =>
    node.type.kind === 'interval' || (node.kind === 'operator' && node.args.some(holdsInterval));
  const isComputedAmount = (arg: Typed): boolean => arg.kind !== 'literal' && !isTemporal(arg.type);
  return type.kind === 'unknown' && args.some(holdsInterval) && args.some(isComputedAmount);
}

function keysOf(node: Typed, sql: Sql): string | undefined {
  if (node.kind !== 'call' || node.args.length === 0) return undefined;
  if (Object.hasOwn(MAP_KEYS, node.name)) return MAP_KEYS[node.name]?.(node.args.map(sql));
  if (node.name !== 'map_from_entries') return undefined;
  // An entry's fields may have any names, so each is made a map of its own.
  const key = 'map_keys(map_from_entries(array(_rw_entry)))[0]';
  return `transform(${node.args.map(sql).join(', ')}, _rw_entry -> if(${raises(key)}, NULL, ${key}))`;
}

/** A map that has raised an error keeps its keys for the next row, so its faults must be seen beforehand. */
function mapGuards(node: Typed, keys: string, sql: Sql): Guard[] {
  const name = node.kind === 'call' ? node.name : '';
  const written = name === 'map' ? node.args.filter((_, at) => at % 2 === 0).map(textIn) : [undefined];
  if (!written.includes(undefined) && new Set(written).size === written.length) return [];
  const isUneven = name === 'map_from_arrays' ? [`size(${keys}) != size(${sql(node.args.at(-1) as Typed)})`] : [];
  const faults = [`size(array_distinct(array_compact(${keys}))) != size(${keys})`, ...isUneven];
  const present = name === 'map' ? [] : node.args.filter(({ kind }) => kind !== 'lambda' && kind !== 'literal');
  const test = allOf([...present.map((arg) => `isnotnull(${sql(arg)})`), anyOf(faults)]);
  const ofPatterns: Guard = { test: raises(keys), cause: 'expression', summary: 'Not a valid pattern' };
  const hasDoubtfulPattern = (arg: Typed): boolean => !isFullyExamined(textIn(arg) ?? '(?');
  return [
    ...(name === 'str_to_map' && node.args.slice(1).some(hasDoubtfulPattern) ? [ofPatterns] : []),
    { test, cause: 'expression', summary: 'A key of a map is repeated, null or without a value' },
  ];
}
