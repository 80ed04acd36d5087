import { type Expression, nodesOf, textOf } from '../../rules/expression.js';
import type { SqlType } from '../../rules/sql/types.js';
import { type Typed, type Types, typed } from '../../rules/typing.js';
import type { Target } from '../exact/exact.js';
import { isInexact } from '../exact/operations.js';
import type { Layer } from '../plan.js';
import type { Guard } from './casts.js';
import { textOrderGuard } from './comparisons.js';
import { constantsIn } from './constants.js';
import { failureGuards } from './failures.js';
import { type Exit, type Fault, firstExit, firstOf, type RejectionTable } from './faults.js';
import { finiteGuard } from './finite.js';
import { guardsOf } from './guards.js';
import { implicitCastGuard } from './implicit-casts.js';
import { lambdaFault } from './lambdas.js';
import { nameableIn, type Parts } from './parts.js';
import type { PrintContext } from './print.js';
import { type Manner, Printer } from './printer.js';
import type { PythonCalls } from './python.js';

export interface Context extends Manner {
  column(name: string): string;
  types: Types;
  now: string;
  python: PythonCalls;
  rejections: RejectionTable;
  /** Whether literals may be left as markers, for the schedule to fill in. */
  marksConstants: boolean;
  spell: PrintContext['spell'];
  /** Whether NaN or infinity in a column is a fault of the expression that reads it. */
  readsFinite?: boolean;
  /** Takes the long parts of expressions, for the kernel. */
  parts?: Parts | undefined;
}

/** An expression becomes its SQL, and a test of whether that is safe to run. */
export interface Evaluation {
  /** May raise an error on a row where `fault.test` is true. */
  sql: string;
  type: SqlType;
  fault: Fault | undefined;
  /** For testing whether the value fits a type. `sql` may have the type of a target already. */
  plain: string;
  /** Python calls, to be projected first. */
  layers: Layer[];
}

/** `skipWhen` is true on the rows where the expression will not be evaluated, and Python must not be called. */
export function evaluate(
  expression: Expression,
  context: Context,
  skipWhen: readonly string[] = [],
  target?: Target,
): Evaluation {
  const root = typed(expression, context.types);
  const walk = new Walk(context, [...skipWhen], root);
  const fault = walk.faultOf(root);
  const converted = target && walk.printer.into(root, target);
  const sql = converted ?? walk.sql(root);
  return { sql, plain: converted ? walk.printer.plain(root) : sql, type: root.type, fault, layers: walk.layers };
}

/** For a value that is measured or looked up. A decimal that Spark would cut short becomes the nearest double instead. */
export function evaluateFigure(expression: Expression, context: Context, skipWhen: readonly string[]): Evaluation {
  const root = typed(expression, context.types);
  if (!context.isExact || root.type.kind !== 'decimal' || !isInexact(root)) {
    return evaluate(expression, context, skipWhen);
  }
  return { ...evaluate(expression, context, skipWhen, { type: 'double', isFloating: true }), type: { kind: 'double' } };
}

/** The same, for an expression that the job has confirmed to be true, false or null. */
export function evaluateCondition(expression: Expression, context: Context, skipWhen?: readonly string[]): Evaluation {
  const evaluation = evaluate(expression, context, skipWhen);
  return evaluation.type.kind === 'boolean' ? evaluation : { ...evaluation, sql: `cast(${evaluation.sql} AS boolean)` };
}

export function callsPython(expression: Expression): boolean {
  return [...nodesOf(expression)].some(({ kind }) => kind === 'python');
}

/** Visits an expression in the order of its evaluation. */
class Walk {
  readonly layers: Layer[] = [];
  private readonly results = new Map<Expression, string>();
  readonly printer: Printer;

  constructor(
    private readonly context: Context,
    /** Tests, in order, any of which means that evaluation does not reach the node being visited. */
    private readonly skipWhen: string[],
    root: Typed,
  ) {
    const { column, now, spell, parts } = context;
    const constants = context.marksConstants ? constantsIn(root) : undefined;
    const nameable = parts && nameableIn(root);
    const shortened = (node: Typed, sql: string): string => (parts && nameable?.has(node) ? parts.shortened(sql) : sql);
    const python = (call: Expression): string => `${this.resultOf(call)}.value`;
    this.printer = new Printer({ column, now, spell, python }, context, constants, shortened);
  }

  readonly sql = (node: Typed): string => this.printer.sql(node);

  faultOf(node: Typed, parent?: Typed): Fault | undefined {
    const reached = this.skipWhen.length;
    const stops = stoppingTest(node);
    const fault = stops ? this.lazyFault(node, stops) : this.strictFault(node, parent);
    this.skipWhen.length = reached;
    return fault;
  }

  private strictFault(node: Typed, parent: Typed | undefined): Fault | undefined {
    const faults = node.args.map((_, position) => this.argumentFault(node, position));
    const guards = node.kind === 'python' ? [this.callPython(node)] : this.guardsOf(node, parent);
    return firstOf([...faults, ...guards.map((guard) => this.register(guard, node))]);
  }

  private guardsOf(node: Typed, parent: Typed | undefined): Guard[] {
    const { meanings, readsFinite = false } = this.context;
    const foreseen = guardsOf(node, this.sql);
    if (meanings === 1) return foreseen;
    return [
      ...foreseen,
      ...failureGuards(node, this.sql),
      textOrderGuard(node, this.sql),
      finiteGuard(node, parent, this.printer.plain, readsFinite),
    ].filter((guard) => guard !== undefined);
  }

  /** AND, OR, coalesce and CASE evaluate an argument only if the earlier ones have not settled the result. */
  private lazyFault(node: Typed, stops: (value: string) => string): Fault | undefined {
    const exits: Exit[] = [];
    const stride = node.kind === 'case' ? 2 : 1;
    for (let position = 0; position < node.args.length; position += stride) {
      const fault = this.argumentFault(node, position);
      if (fault) exits.push({ when: fault.test, fault: { test: 'true', code: fault.code } });
      if (position === node.args.length - 1) break;
      const when = stops(this.sql(node.args[position] as Typed));
      const beforeBranch = this.skipWhen.length;
      this.skipWhen.push(`NOT coalesce(${when}, false)`);
      exits.push({ when, fault: node.kind === 'case' ? this.argumentFault(node, position + 1) : undefined });
      // The later arguments are reached only where this one has not settled the result.
      this.skipWhen.length = beforeBranch;
      this.skipWhen.push(when);
    }
    return firstExit(exits);
  }

  /** Also notes the fault in `skipWhen`, for the calls that come after it. */
  private argumentFault(node: Typed, position: number): Fault | undefined {
    const arg = node.args[position] as Typed;
    const own = this.faultOf(arg, node);
    const inside = own && arg.kind === 'lambda' ? lambdaFault(node, arg, own, this.sql) : own;
    const cast = implicitCastGuard(node, position, this.sql);
    if (inside) this.skipWhen.push(inside.test);
    // Other casts can depend on the type of a later call, and nothing that decides on that call evaluates them.
    if (cast && node.kind === 'operator' && stoppingTest(node)) this.skipWhen.push(cast.test);
    return firstOf([inside, cast && this.register(cast, node)]);
  }

  private resultOf(call: Expression): string {
    const column = this.results.get(call) ?? this.context.python.newColumn();
    this.results.set(call, column);
    return column;
  }

  private callPython(node: Typed & { kind: 'python' }): Guard {
    const column = this.resultOf(node);
    this.layers.push(...this.context.python.lift(node, column, node.args.map(this.sql), this.skipWhen));
    return { test: `isnotnull(${column}.error)`, cause: 'python', summary: 'Python failed' };
  }

  private register(guard: Guard, node: Typed): Fault {
    return this.context.rejections.add(guard, node.source.rule, textOf(node));
  }
}

function stoppingTest(node: Typed): ((value: string) => string) | undefined {
  if (node.kind === 'case') return (value) => value;
  if (node.kind === 'call' && node.name === 'coalesce') return (value) => `isnotnull(${value})`;
  if (node.kind !== 'operator') return undefined;
  if (node.operator === 'AND') return (value) => `(NOT ${value})`;
  return node.operator === 'OR' ? (value) => `cast(${value} AS boolean)` : undefined;
}
