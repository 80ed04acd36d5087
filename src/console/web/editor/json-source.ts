import { applyEdits, findNodeAtLocation, modify, type Node, type ParseError, parseTree } from 'jsonc-parser';
import type { Path } from '../../../rules/problems.js';
import type { Source, Tree, Value } from './source.js';

/** Undefined if it does not parse. */
export function jsonSource(text: string): Source | undefined {
  const errors: ParseError[] = [];
  const root = parseTree(text, errors, { allowTrailingComma: true });
  if (!root || errors.length > 0) return undefined;
  const find = (path: Path): Node | undefined => findNodeAtLocation(root, [...path]);
  const endOf = ({ offset, length }: Node): number => offset + length;
  const written = (node: Node): string => text.slice(node.offset, endOf(node));
  const spliced = (from: number, to: number, content: string): string => text.slice(0, from) + content + text.slice(to);
  const added = (to: string, path: Path, value: Value): string =>
    applyEdits(to, modify(to, [...path], value, { formattingOptions: { insertSpaces: true, tabSize: 2 } }));

  const treeOf = (node: Node): Tree => {
    const { type, value, children = [] } = node;
    if (type === 'array') return children.map(treeOf);
    if (type !== 'object') return type === 'string' || type === 'null' ? value : written(node);
    return Object.fromEntries(
      children.map(({ children: [key, member] = [] }) => [key?.value, member ? treeOf(member) : null]),
    );
  };

  const source: Source = {
    tree: treeOf(root),
    set(path, value) {
      const node = find(path);
      return node ? spliced(node.offset, endOf(node), JSON.stringify(value)) : added(text, path, value);
    },
    remove(path) {
      const found = find(path);
      const node = found?.parent?.type === 'property' ? found.parent : found;
      const siblings = node?.parent?.children ?? [];
      if (!node?.parent) return text;
      const previous = siblings[siblings.indexOf(node) - 1];
      const next = siblings[siblings.indexOf(node) + 1];
      if (next) return spliced(node.offset, next.offset, '');
      return previous
        ? spliced(endOf(previous), endOf(node), '')
        : spliced(node.parent.offset + 1, endOf(node.parent) - 1, '');
    },
    append(path, item) {
      const node = find(path);
      if (node?.type === 'array') return added(text, [...path, -1], item);
      if (node?.type !== 'object') return source.set(path, [item]);
      return added(spliced(node.offset, endOf(node), `[${written(node)}]`), [...path, -1], item);
    },
    swap(path, at) {
      const first = find([...path, at]);
      const second = find([...path, at + 1]);
      if (!first || !second) return text;
      return spliced(
        first.offset,
        endOf(second),
        written(second) + text.slice(endOf(first), second.offset) + written(first),
      );
    },
  };
  return source;
}
