import { textIn } from '../../rules/comparisons.js';
import { quoteText } from '../../rules/sql/quote.js';
import { isIntegral, isNumeric, type SqlType, typeSql } from '../../rules/sql/types.js';
import { plainNumber } from '../../rules/tables/constants.js';
import { branchesOf, type Typed, widest } from '../../rules/typing.js';

/** An operation on which Sail agrees with Spark, for the operands that it `takes`, if need be in other `sql`. */
interface Form {
  takes(operands: Typed[], node: Typed): boolean;
  sql?(args: string[], node: Typed): string;
}

export const SAIL_TYPES: readonly string[] = ['int', 'bigint', 'double', 'string', 'boolean', 'date', 'void'];
/** What means the same to Java's patterns and to Rust's. */
const PLAIN_PATTERN = /^(?:[\w ,:;/@#=^|()-]|\[\^?[\w ,:/-]+\]|(?<![*+?}(|^])(?:[*+?]|\{\d+(?:,\d*)?\}))*$/;
const MAX_PLACES = 4;

const familyOf = (type: SqlType): string => (isNumeric(type) ? 'number' : type.kind);
const areAlike = (operands: readonly Typed[]): boolean =>
  new Set(operands.filter(({ type }) => type.kind !== 'void').map(({ type }) => familyOf(type))).size <= 1;

function of(...families: string[]): Form['takes'] {
  return (operands) =>
    operands.length === families.length && operands.every(({ type }, at) => familyOf(type) === families[at]);
}

function allOfFamily(family: string): Form['takes'] {
  return (operands) => operands.every(({ type }) => familyOf(type) === family);
}

function forEach(names: string, form: Form): [string, Form][] {
  return names.split(' ').map((name) => [name, form]);
}

const asInt: Form['sql'] = (args, node) => `cast(${node.kind === 'call' && node.name}(${args.join(', ')}) AS int)`;

/** Sail evaluates both sides of AND and OR, so none of these may raise an error. The guards say where Spark's would. */
const FORMS: ReadonlyMap<string, Form> = new Map([
  ...forEach('= != <=> < <= > >= IN coalesce greatest least', { takes: areAlike }),
  ...forEach('AND OR NOT', { takes: allOfFamily('boolean') }),
  ...forEach('isnull isnotnull', { takes: () => true }),
  ...forEach('+ - *', {
    takes: allOfFamily('number'),
    sql: (args, node) => {
      const operator = node.kind === 'operator' ? node.operator : '';
      const [left, right] = args.length === 2 ? args : ['0', ...args];
      if (!isIntegral(node.type)) {
        return args.length === 2 ? `(${left} ${operator} ${right})` : `(${operator} ${right})`;
      }
      const attempt = { '+': 'try_add', '-': 'try_subtract', '*': 'try_multiply' }[operator];
      return `${attempt}(cast(${left} AS ${node.type.kind}), cast(${right} AS ${node.type.kind}))`;
    },
  }),
  [
    '/',
    { takes: of('number', 'number'), sql: ([a, b]) => `(cast(${a} AS double) / nullif(cast(${b} AS double), 0D))` },
  ],
  // The least integer has no remainder by -1 in Rust.
  [
    '%',
    {
      takes: (operands) => operands.every(({ type }) => isIntegral(type)),
      sql: ([a, b], { type }) => `cast(${a} % nullif(if(${b} = -1, 1, ${b}), 0) AS ${type.kind})`,
    },
  ],
  ['abs', { takes: ([value]) => value?.type.kind === 'double' }],
  ['round', { takes: isRoundable, sql: rounded }],
  ...forEach('year quarter month day dayofmonth dayofweek dayofyear', { takes: of('date'), sql: asInt }),
  ['datediff', { takes: of('date', 'date'), sql: asInt }],
  ['length', { takes: of('string'), sql: asInt }],
  ...forEach('upper lower', { takes: of('string') }),
  ...forEach('contains startswith endswith', { takes: of('string', 'string') }),
  ['concat', { takes: allOfFamily('string') }],
  [
    'like',
    {
      takes: ([text, pattern, ...rest]) =>
        rest.length === 0 && text?.type.kind === 'string' && textIn(pattern)?.includes('\\') === false,
    },
  ],
  [
    'rlike',
    { takes: ([text, pattern]) => text?.type.kind === 'string' && PLAIN_PATTERN.test(textIn(pattern) ?? '\\') },
  ],
  [
    'substring_index',
    {
      takes: (operands, node) =>
        of('string', 'string', 'number')(operands, node) &&
        Boolean(textIn(operands[1])) &&
        operands[2]?.type.kind === 'int',
      sql: beforeSeparator,
    },
  ],
]);

export function castAgrees(from: SqlType, to: SqlType): boolean {
  if (from.kind === to.kind || from.kind === 'void') return true;
  return isNumeric(to) ? isNumeric(from) || from.kind === 'string' : to.kind === 'string' && from.kind !== 'double';
}

/** Only where it becomes a double at once is a decimal literal no decimal. */
export function isFraction(node: Typed): boolean {
  return node.kind === 'literal' && node.type.kind === 'decimal' && (plainNumber(node.sql)?.length ?? 99) <= 15;
}

/** What Sail cannot match in this one operation, in words. */
export function unmatchedIn(node: Typed): string | undefined {
  const operands = node.kind === 'case' ? branchesOf(node) : node.args;
  const isDouble = (node.kind === 'cast' ? node.to : widest(operands)).kind === 'double' && node.kind !== 'python';
  const stranger = [
    ...node.args.filter((arg) => isFraction(arg) && !isDouble),
    ...(isFraction(node) ? [] : [node]),
  ].find(({ type }) => type.kind !== 'unknown' && !SAIL_TYPES.includes(type.kind));
  if (stranger) return `the type ${stranger.type.kind}`;
  if (node.kind === 'literal' || node.kind === 'column') return undefined;
  if (node.kind === 'case') return areAlike(operands) ? undefined : 'a CASE whose values differ in type';
  if (node.kind === 'python') return `the Python function ${node.name}`;
  const types = operands.map(({ type }) => type.kind).join(', ');
  if (node.kind === 'cast') {
    return castAgrees((operands[0] as Typed).type, node.to) ? undefined : `a cast from ${types} to ${typeSql(node.to)}`;
  }
  const name = nameOf(node);
  const form = FORMS.get(name);
  if (!form) return name;
  return form.takes(operands, node) ? undefined : `this use of ${name} (on ${types})`;
}

/** An operation's SQL for Sail, where that is not the usual. It means the same on Spark, which replays the run. */
export function spelledForSail(node: Typed, args: string[]): string | undefined {
  if (node.kind === 'literal') return isFraction(node) ? `(${plainNumber(node.sql)}D)` : undefined;
  if (node.kind !== 'cast') return FORMS.get(nameOf(node))?.sql?.(args, node);
  const [value = ''] = args;
  const isNumberText = node.to.kind === 'double' && node.args[0]?.type.kind === 'string';
  return `try_cast(${isNumberText ? asJavaReads(value) : value} AS ${typeSql(node.to)})`;
}

/** Java reads `3d`, `3f` and `0x1p3` as numbers. */
function asJavaReads(text: string): string {
  const isHexadecimal = `${text} RLIKE ${quoteText('0[xX][0-9a-fA-F.]+[pP][+-]?[0-9]')}`;
  const refusal = refusalSql('a fraction in hexadecimal', text, 'string');
  return `regexp_replace(if(${isHexadecimal}, ${refusal}, ${text}), ${quoteText('([0-9.])[dDfF] *\\z')}, '$1')`;
}

function nameOf(node: Typed): string {
  if (node.kind === 'call') return node.name;
  if (node.kind === 'operator') return node.operator;
  return node.kind === 'case' ? 'CASE' : 'arrays, maps and structs';
}

function isRoundable([value, places, ...rest]: Typed[]): boolean {
  const count = places ? Number(places.kind === 'literal' ? places.sql : Number.NaN) : 0;
  return value?.type.kind === 'double' && rest.length === 0 && count >= 0 && count <= MAX_PLACES;
}

/** Spark rounds the digits that it would print, so 1.005 becomes 1.01. What fits no decimal is whole, or next to zero. */
function rounded([value, places = '0']: string[]): string {
  const digits = `cast(try_cast(cast(${value} AS string) AS decimal(38,${places})) AS string)`;
  return `coalesce(cast(${digits} AS double), if(abs(${value}) < 1D, 0D, ${value}))`;
}

/** Spark counts separators that overlap, as in `|||`, and Sail does not. Only the data can tell if any do. */
function beforeSeparator(args: string[], { args: [inner, mark] }: Typed): string {
  const [text, ...rest] = args;
  const separator = textIn(mark) ?? '';
  const isChecked = inner?.kind === 'call' && inner.name === 'substring_index' && textIn(inner.args[1]) === separator;
  const overlaps = [...separator].flatMap((_, at) =>
    at > 0 && separator.startsWith(separator.slice(at))
      ? [`contains(${text}, ${quoteText(separator.slice(0, at) + separator)})`]
      : [],
  );
  const refusal = refusalSql('substring_index where separators overlap', text ?? '', 'string');
  const checked = isChecked || overlaps.length === 0 ? text : `if(${overlaps.join(' OR ')}, ${refusal}, ${text})`;
  return `substring_index(${[checked, ...rest].join(', ')})`;
}

/** Fails the job on a value where Sail would differ from Spark. */
export function refusalSql(what: string, value: string, type: string): string {
  return `cast(raise_error(concat(${quoteText(`Sail cannot match Spark on ${what}. Run on Spark. The text is: `)}, ${value})) AS ${type})`;
}
