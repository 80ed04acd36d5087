import type { Expression } from '../../rules/expression.js';
import { quoteName, quoteText } from '../../rules/sql/quote.js';
import { typeSql } from '../../rules/sql/types.js';
import type { Typed } from '../../rules/typing.js';
import { type Arm, caseOf } from '../sql.js';

/** The parts of an expression's SQL that depend on where it will be evaluated. */
export interface PrintContext {
  column(name: string): string;
  python(call: Expression & { kind: 'python' }, args: string[]): string;
  /** Gives some nodes other SQL than the usual. */
  spell?: ((node: Typed, args: string[]) => string | undefined) | undefined;
  /** The run's logical time, as an ISO instant. */
  now: string;
}

const CLOCKS = new Map<string, (now: string) => string>([
  ['now', (now) => now],
  ['current_timestamp', (now) => now],
  ['current_date', (now) => `cast(${now} AS date)`],
  ['curdate', (now) => `cast(${now} AS date)`],
  ['localtimestamp', (now) => `cast(${now} AS timestamp_ntz)`],
  ['unix_timestamp', (now) => `unix_seconds(${now})`],
]);

/** SQL that means the same on every Spark version, and needs no brackets around it. */
export function print(node: Typed, context: PrintContext): string {
  return printStep(
    node,
    node.args.map((arg) => print(arg, context)),
    context,
  );
}

/** One node, given the SQL of its arguments. */
export function printStep(node: Typed, args: string[], context: PrintContext): string {
  const other = context.spell?.(node, args);
  if (other !== undefined) return other;
  const [first = '', ...rest] = args;
  switch (node.kind) {
    case 'literal':
      return node.sql.startsWith('-') || node.type.kind === 'interval' ? `(${node.sql})` : node.sql;
    case 'column':
      return context.column(node.name);
    case 'variable':
      return node.name;
    case 'python':
      return context.python(node, args);
    case 'field':
      return `(${first}).${quoteName(node.name)}`;
    case 'index':
      return `(${first})[${rest[0]}]`;
    case 'cast':
      return `${node.lenient ? 'try_cast' : 'cast'}(${first} AS ${typeSql(node.to)})`;
    case 'lambda':
      return lambdaSql(node.parameters, first);
    case 'case':
      return caseOf(armsOf(args), args.at(-1) ?? 'NULL');
    case 'operator':
      return operatorSql(node.operator, first, rest);
    case 'call': {
      const clock = args.length === 0 ? CLOCKS.get(node.name) : undefined;
      return clock ? clock(`TIMESTAMP ${quoteText(context.now)}`) : `${node.name}(${args.join(', ')})`;
    }
  }
}

export function lambdaSql(parameters: readonly string[], body: string): string {
  return `${parameters.length === 1 ? parameters[0] : `(${parameters.join(', ')})`} -> ${body}`;
}

function armsOf(args: readonly string[]): Arm[] {
  return args.flatMap((then, index): Arm[] => (index % 2 === 1 ? [[args[index - 1] ?? '', then]] : []));
}

function operatorSql(operator: string, first: string, rest: readonly string[]): string {
  if (operator === 'IN') return `(${first} IN (${rest.join(', ')}))`;
  if (operator.endsWith(' ESCAPE')) return `(${first} ${operator.split(' ')[0]} ${rest[0]} ESCAPE ${rest[1]})`;
  if (rest.length > 0) return `(${[first, ...rest].join(` ${operator} `)})`;
  return operator === 'AND' || operator === 'OR' ? first : `(${operator} ${first})`;
}
