import { type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import { type DocumentNode, EMPTY_NODE, type Parsed } from './node.js';

const SUGGESTIONS: Record<string, string> = {
  InvalidSymbol: 'put keys and text in straight double quotes',
  InvalidEscapeCharacter: 'write a backslash as \\\\',
  UnexpectedEndOfString: 'close the quotes on the same line',
  CommaExpected: 'add a comma before this, or escape a quote inside text as \\"',
};

/** Reads JSON, with comments and trailing commas allowed. */
export function parseJson(text: string): Parsed {
  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  // Errors after the first are mostly its echoes.
  const [first] = errors;
  if (!first) return { root: tree ? convert(tree) : EMPTY_NODE };
  const name = printParseErrorCode(first.error);
  const reason = name.replace(/(?<=.)[A-Z]/g, ' $&').toLowerCase();
  const span = { start: first.offset, end: first.offset + first.length };
  return { faults: [{ ...span, message: `This is not valid JSON: ${reason}`, suggestion: SUGGESTIONS[name] }] };
}

function convert(node: Node): DocumentNode {
  const span = { start: node.offset, end: node.offset + node.length };
  const children = node.children ?? [];
  if (node.type === 'array') return { ...span, kind: 'list', items: children.map(convert) };
  if (node.type !== 'object') return { ...span, kind: 'scalar', value: node.value };
  const entries = children.map((property) => {
    const [key, value] = property.children as [Node, Node];
    return { key: key.value, keySpan: { start: key.offset, end: key.offset + key.length }, value: convert(value) };
  });
  return { ...span, kind: 'object', entries };
}
