import type { ColumnScope } from './columns.js';
import { type Expression, siteOf } from './expression.js';
import type { Located } from './located.js';
import { CURRENT_MEANINGS, type Meanings } from './meanings.js';
import { keyOf } from './name-key.js';
import type { ParamScope } from './params.js';
import { counted, didYouMean, type Finding } from './problems.js';
import type { SqlFunction } from './ruleset.js';
import { BUILTINS, CAST_FUNCTIONS, OPERATOR_FUNCTIONS } from './sql/builtins.js';
import { ForbiddenSyntaxError } from './sql/calls.js';
import { FORBIDDEN } from './sql/forbidden.js';
import { parseExpression } from './sql/parser.js';
import { quoteText } from './sql/quote.js';
import { REGEX_ARGUMENTS } from './sql/regex.js';
import { SqlSyntaxError } from './sql/tokens.js';
import type { Syntax } from './sql/tree.js';
import { isTemporal, parseType, UNKNOWN } from './sql/types.js';

const MAX_NODES = 100_000;
const MAX_NODES_IN_ALL = 5_000_000;
const MAX_DEPTH = 300;
const CALLED_WITHOUT_BRACKETS = ['current_date', 'current_timestamp', 'current_user'];
const WALL_CLOCK_WORDS = /^\s*(now|today|tomorrow|yesterday)\b/i;

interface Scope {
  source: Located;
  /** Lambda parameters and a SQL function's arguments. */
  locals: ReadonlyMap<string, Expression>;
  /** The SQL functions being inlined, outermost first. */
  callers: readonly string[];
}

type Complaint = Omit<Finding, 'path' | 'span'>;
type Call = Syntax & { kind: 'call' };

class TooLarge extends Error {}

export function syntaxFinding(error: unknown, { path, rule }: Located): Finding {
  if (!(error instanceof SqlSyntaxError)) throw error;
  const code = error instanceof ForbiddenSyntaxError ? 'forbidden' : 'syntax';
  return { code, path, rule, span: error.span, message: error.message, suggestion: error.suggestion };
}

/** Turns expression text into trees with every name resolved. What is wrong becomes a finding, and NULL in the tree. */
export class Binder {
  readonly findings: Finding[] = [];
  private readonly functions: Map<string, SqlFunction>;
  private readonly parsed = new Map<string, Syntax>();
  private readonly extents = new WeakMap<Expression, { nodes: number; depth: number }>();
  private visited = 0;
  private variables = 0;
  private nodesInAll = 0;

  constructor(
    functions: readonly SqlFunction[],
    private readonly columns: ColumnScope,
    private readonly params: ParamScope,
    private readonly hasPythonFunctions: boolean,
    private readonly meanings: Meanings = CURRENT_MEANINGS,
  ) {
    this.functions = new Map(functions.map((definition) => [keyOf(definition.name), definition]));
  }

  bind(source: Located): Expression {
    return this.bindWhole({ source, locals: new Map(), callers: [] });
  }

  /** Looks over a function's body, so that one that no rule calls is checked too. */
  inspect({ name, args, body }: SqlFunction): void {
    const locals = new Map(args.map((arg) => [keyOf(arg), placeholder(body)]));
    this.bindWhole({ source: body, locals, callers: [keyOf(name)] });
  }

  private bindWhole(scope: Scope): Expression {
    if (this.nodesInAll > MAX_NODES_IN_ALL) return placeholder(scope.source);
    this.visited = 0;
    this.variables = 0;
    const { path, rule } = scope.source;
    let nodes = MAX_NODES;
    try {
      const expression = this.bindText(scope, 0);
      nodes = this.extents.get(expression)?.nodes ?? 1;
      this.refusePythonInLambdas(expression);
      return expression;
    } catch (error) {
      if (!(error instanceof TooLarge)) throw error;
      const message = `With its functions inlined, this has over ${counted(MAX_NODES, 'part')} or is over ${MAX_DEPTH} deep`;
      this.findings.push({ code: 'too-large', path, rule, message, suggestion: 'split it over several actions' });
      return placeholder(scope.source);
    } finally {
      this.nodesInAll += Math.max(nodes, this.visited);
      if (this.nodesInAll > MAX_NODES_IN_ALL) {
        const message = `With its functions inlined, the ruleset has over ${counted(MAX_NODES_IN_ALL, 'part')} by here`;
        this.findings.push({
          code: 'too-large',
          path,
          rule,
          message,
          suggestion: 'compute a long function once, into a column',
        });
      }
    }
  }

  private bindText(scope: Scope, depth: number): Expression {
    const { source } = scope;
    let syntax = this.parsed.get(source.text);
    try {
      syntax ??= parseExpression(source.text);
    } catch (error) {
      this.findings.push(syntaxFinding(error, source));
      return placeholder(source);
    }
    this.parsed.set(source.text, syntax);
    return this.visit(syntax, scope, depth);
  }

  private visit(node: Syntax, scope: Scope, depth: number): Expression {
    if (++this.visited > MAX_NODES || depth > MAX_DEPTH) throw new TooLarge();
    const bound = this.resolve(node, scope, depth + 1);
    // An argument that is inlined twice is visited once but printed twice, so the result is measured as well.
    const extent = { nodes: 1, depth: 1 };
    for (const arg of bound.args) {
      const inner = this.extents.get(arg) ?? { nodes: 1, depth: 1 };
      extent.nodes += inner.nodes;
      extent.depth = Math.max(extent.depth, inner.depth + 1);
    }
    if (extent.nodes > MAX_NODES || extent.depth > MAX_DEPTH) throw new TooLarge();
    this.extents.set(bound, extent);
    return bound;
  }

  private resolve(node: Syntax, scope: Scope, depth: number): Expression {
    const { source } = scope;
    if (node.kind === 'name') return this.name(node, scope, depth);
    if (node.kind === 'param') {
      const value = this.params.resolve(node.name, node.span);
      return 'code' in value ? this.refuse(node, scope, value) : this.resolve(value, scope, depth);
    }
    if (node.kind === 'lambda') return this.lambda(node, scope, depth);
    const args = node.args.map((arg) => this.visit(arg, scope, depth));
    const bound = node.kind === 'call' ? this.call(node, args, scope, depth) : { ...node, args, source };
    return readsWallClock(bound)
      ? this.refuse(node, scope, {
          code: 'forbidden',
          message: "This reads the machine's clock, so a run could not be repeated",
          suggestion: "use current_date() or current_timestamp(), which give the run's time",
        })
      : bound;
  }

  private name(node: Syntax & { kind: 'name' }, scope: Scope, depth: number): Expression {
    const key = keyOf(node.name);
    const local = scope.locals.get(key);
    if (local) return local;
    if (!node.quoted && CALLED_WITHOUT_BRACKETS.includes(key) && !this.columns.has(key)) {
      return this.call({ kind: 'call', name: key, args: [], span: node.span }, [], scope, depth);
    }
    const name = this.columns.resolve(node.name);
    if (typeof name !== 'string') return this.refuse(node, scope, name);
    return { kind: 'column', name, args: [], source: scope.source, span: node.span };
  }

  private lambda(node: Syntax & { kind: 'lambda' }, scope: Scope, depth: number): Expression {
    const place = { source: scope.source, span: node.span };
    const locals = new Map(scope.locals);
    const parameters = node.parameters.map((parameter) => {
      const name = `_rw_x${++this.variables}`;
      locals.set(keyOf(parameter), { kind: 'variable', name, args: [], ...place });
      return name;
    });
    const args = node.args.map((body) => this.visit(body, { ...scope, locals }, depth));
    return { kind: 'lambda', parameters, args, ...place };
  }

  private call(node: Call, args: Expression[], scope: Scope, depth: number): Expression {
    const { name } = node;
    const rest = { args, source: scope.source, span: node.span };
    const definition = this.functions.get(name);
    if (definition) return this.inline(definition, node, args, scope, depth);
    const refusal = FORBIDDEN.get(name);
    if (refusal) {
      const { because, suggestion } = refusal;
      return this.refuse(node, scope, { code: 'forbidden', message: `${name}() ${because}`, suggestion });
    }
    const operator = OPERATOR_FUNCTIONS.get(name);
    if (operator || CAST_FUNCTIONS.has(name)) {
      const wanted = operator && operator !== 'NOT' ? 2 : 1;
      if (args.length !== wanted) return this.wrongCount(node, scope, wanted);
      return operator
        ? { kind: 'operator', operator, ...rest }
        : { kind: 'cast', to: parseType(name), lenient: false, ...rest };
    }
    const builtin = BUILTINS.get(name);
    if (builtin?.needsSpark4) {
      const message = `${name}() does not exist on Spark 3.5`;
      const suggestion = 'avoid it if these rules will run on EMR 7 or Glue 5';
      this.refuse(node, scope, { severity: 'warning', code: 'needs-spark-4', message, suggestion });
    }
    if (builtin) return { kind: 'call', name, ...rest, args: this.meanings > 1 ? withBackslashes(name, args) : args };
    if (this.hasPythonFunctions) return { kind: 'python', name, ...rest };
    const known = [...this.functions.keys(), ...BUILTINS.keys(), ...CAST_FUNCTIONS];
    const suggestion =
      didYouMean(name, known) ?? 'define it under "functions", or name its Python file with --functions';
    const span = { start: node.span.start, end: node.span.start + name.length };
    return this.refuse({ ...node, span }, scope, {
      code: 'unknown-function',
      message: `Unknown function ${name}`,
      suggestion,
    });
  }

  private inline(definition: SqlFunction, node: Call, args: Expression[], scope: Scope, depth: number): Expression {
    if (scope.callers.includes(node.name)) {
      const message = `The function ${definition.name} calls itself: ${[...scope.callers, node.name].join(' → ')}`;
      const suggestion = 'functions are inlined, so write it without the loop';
      return this.refuse(node, scope, { code: 'recursive-function', message, suggestion });
    }
    if (args.length !== definition.args.length) return this.wrongCount(node, scope, definition.args.length);
    const locals = new Map(args.map((arg, index) => [keyOf(definition.args[index] ?? ''), arg]));
    const source = { ...definition.body, rule: scope.source.rule };
    return this.bindText({ source, locals, callers: [...scope.callers, node.name] }, depth);
  }

  private wrongCount(node: Call, scope: Scope, wanted: number): Expression {
    const message = `${node.name}() takes ${counted(wanted, 'argument')}, but is given ${node.args.length}`;
    return this.refuse(node, scope, { code: 'argument-count', message, suggestion: `give it ${wanted}` });
  }

  private refusePythonInLambdas(expression: Expression, inLambda = false): void {
    if (inLambda && expression.kind === 'python') {
      const message = `${expression.name}() is not a SQL function, and Spark cannot call Python inside a lambda`;
      const suggestion = didYouMean(expression.name, BUILTINS.keys()) ?? 'pass the whole array to the Python function';
      this.findings.push({ code: 'forbidden', ...siteOf(expression), message, suggestion });
    }
    for (const arg of expression.args) this.refusePythonInLambdas(arg, inLambda || expression.kind === 'lambda');
  }

  private refuse({ span }: Syntax, { source }: Scope, complaint: Complaint): Expression {
    this.findings.push({ ...complaint, path: source.path, rule: source.rule, span });
    return placeholder(source);
  }
}

/** SQL drops the backslash of `'\d'`, which nobody means in a regular expression or in what replaces its match. */
function withBackslashes(name: string, args: readonly Expression[]): Expression[] {
  const asPattern = (node: Expression): Expression => {
    if (node.kind === 'literal' && node.pattern !== undefined) {
      const { pattern, ...rest } = node;
      return { ...rest, text: pattern, sql: quoteText(pattern) };
    }
    const passesTextOn =
      node.kind === 'case' || (node.kind === 'call' && /^(concat(_ws)?|coalesce|if)$/.test(node.name));
    return passesTextOn ? { ...node, args: node.args.map(asPattern) } : node;
  };
  const isPattern = (arg: Expression, position: number): boolean => {
    const isEscapedDollar = arg.kind === 'literal' && arg.pattern?.includes('\\$') === true;
    return REGEX_ARGUMENTS.get(name)?.includes(position) || (name === 'regexp_replace' && isEscapedDollar);
  };
  return args.map((arg, position) => (position > 0 && isPattern(arg, position) ? asPattern(arg) : arg));
}

function placeholder(source: Located): Expression {
  return { kind: 'literal', sql: 'NULL', type: UNKNOWN, args: [], source, span: { start: 0, end: source.text.length } };
}

/** Spark turns `cast('today' AS date)` into the date on the driver. */
function readsWallClock(node: Expression): boolean {
  const parsesTime =
    node.kind === 'cast' ? isTemporal(node.to) : node.kind === 'call' && /to_(date|timestamp)/.test(node.name);
  const [text] = node.args;
  return parsesTime && text?.kind === 'literal' && WALL_CLOCK_WORDS.test(text.text ?? '');
}
