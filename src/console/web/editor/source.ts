import type { Path } from '../../../rules/problems.js';

/** A file's data, with every scalar as the text that was written, so that 0.10 keeps its zero. */
export type Tree = string | null | Tree[] | { [key: string]: Tree };
export type Value = string | number | Value[] | { [key: string]: Value };

/** A ruleset's text, as a form sees it. Each change gives the new text, with comments and layout elsewhere as they were. */
export interface Source {
  tree: Tree;
  set(path: Path, value: Value): string;
  remove(path: Path): string;
  /** Where one object stands in place of a list, it becomes the list's first item. */
  append(path: Path, item: Value): string;
  /** Exchanges an item with the next. */
  swap(path: Path, at: number): string;
}

export function treeAt(tree: Tree | undefined, path: Path): Tree | undefined {
  return path.reduce<Tree | undefined>(
    (node, step) => (typeof node === 'object' && node !== null ? (node as Record<string, Tree>)[step] : undefined),
    tree,
  );
}

export function textAt(tree: Tree, path: Path): string {
  return [treeAt(tree, path)]
    .flat()
    .filter((node) => typeof node === 'string')
    .join(', ');
}

/** The paths of a list's items, or of the one object that stands for it. */
export function itemsAt(tree: Tree, path: Path): Path[] {
  const node = treeAt(tree, path);
  if (Array.isArray(node)) return node.map((_, at) => [...path, at]);
  return node && typeof node === 'object' ? [path] : [];
}
