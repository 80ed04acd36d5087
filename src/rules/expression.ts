import type { Located } from './located.js';
import type { Site, Span } from './problems.js';
import type { Form } from './sql/tree.js';

/** An expression with every name resolved and every SQL function inlined. */
export type Expression<Extra = unknown> = (
  | Form
  /** `name` is spelled as the output spells it. */
  | { kind: 'column'; name: string }
  /** A lambda's parameter, under a name that nothing else in the expression has. */
  | { kind: 'variable'; name: string }
  | { kind: 'python'; name: string }
) & {
  args: Expression<Extra>[];
  /** The text this node was read from: the rule's own, or a SQL function's. */
  source: Located;
  span: Span;
} & Extra;

export function* nodesOf<Node extends { args: Node[] }>(root: Node): Generator<Node> {
  const waiting = [root];
  for (let node = waiting.pop(); node; node = waiting.pop()) {
    yield node;
    for (const arg of node.args.toReversed()) waiting.push(arg);
  }
}

export function columnsRead(expression: Expression): Set<string> {
  return new Set([...nodesOf(expression)].flatMap((node) => (node.kind === 'column' ? [node.name] : [])));
}

export function siteOf({ source, span }: Expression): Site {
  return { path: source.path, rule: source.rule, span };
}

export function textOf({ source, span }: Expression): string {
  return source.text.slice(span.start, span.end);
}

/** The name of a call's function, or an operator's sign. Empty for any other node. */
export function operationOf(node: Expression): string {
  if (node.kind === 'call') return node.name;
  return node.kind === 'operator' ? node.operator : '';
}
