import {
  type Document,
  isMap,
  isScalar,
  isSeq,
  type Node,
  Pair,
  parseDocument,
  Scalar,
  visit,
  YAMLMap,
  YAMLSeq,
} from 'yaml';
import { mergeLines } from '../rules/lines.js';
import type { Source, Tree, Value } from './source.js';

/** The failsafe schema leaves every scalar as text. */
function parsed(text: string): Document {
  return parseDocument(text, { schema: 'failsafe' });
}

function printed(document: Document): string {
  return document.toString({ lineWidth: 0 });
}

function withoutPadding(line: string): string {
  return line.replace(/(?<=[[{]) | (?=[\]}])/g, '');
}

function treeOf(node: unknown): Tree {
  if (isSeq(node)) return node.items.map(treeOf);
  if (isMap(node)) return Object.fromEntries(node.items.map(({ key, value }) => [treeOf(key), treeOf(value)]));
  if (!isScalar(node)) return null;
  const text = String(node.value ?? '');
  return node.type === Scalar.PLAIN && /^(null|Null|NULL|~|)$/.test(text) ? null : text;
}

function isPlain(value: string | number): boolean {
  return typeof value === 'number' || /^(?!(null|true|false|yes|no|on|off|y|n)$)[a-z_]\w*$/i.test(value);
}

function nodeOf(value: Value): Node {
  if (typeof value !== 'object') {
    return Object.assign(new Scalar(String(value)), { type: isPlain(value) ? Scalar.PLAIN : Scalar.QUOTE_DOUBLE });
  }
  if (Array.isArray(value)) {
    return Object.assign(new YAMLSeq(), {
      items: value.map(nodeOf),
      flow: value.every((item) => typeof item !== 'object'),
    });
  }
  return Object.assign(new YAMLMap(), {
    items: Object.entries(value).map(([key, item]) => new Pair(nodeOf(key), nodeOf(item))),
  });
}

/** Undefined if it does not parse, or has an alias, through which one change would be made in several places. */
export function yamlSource(text: string): Source | undefined {
  const document = parsed(text);
  let hasAlias = false;
  visit(document, {
    Alias() {
      hasAlias = true;
    },
  });
  if (hasAlias || document.errors.length > 0) return undefined;

  /** Printing lays the whole file out anew, so only the lines that the change has touched are taken from it. */
  const changed = (change: (copy: Document) => unknown): string => {
    const copy = parsed(text);
    change(copy);
    const whole = printed(copy);
    const lines = text.split('\n');
    const spellings = new Map(lines.map((line) => [withoutPadding(line), line]));
    const asWritten = (other: string): string[] =>
      other.split('\n').map((line) => spellings.get(withoutPadding(line)) ?? line);
    const regions = mergeLines(lines, asWritten(printed(document)), asWritten(whole));
    const merged = regions.flatMap((region) => ('lines' in region ? region.lines : region.theirs)).join('\n');
    const check = parsed(merged);
    return check.errors.length === 0 && printed(check) === printed(parsed(whole)) ? merged : whole;
  };

  return {
    tree: treeOf(document.contents),
    set(path, value) {
      const node = document.getIn(path, true);
      const [start = 0, end = 0] = (isScalar(node) && !node.type?.startsWith('BLOCK') && node.range) || [];
      if (end === start || typeof value === 'object') return changed((copy) => copy.setIn(path, nodeOf(value)));
      return text.slice(0, start) + (isPlain(value) ? value : JSON.stringify(value)) + text.slice(end);
    },
    remove: (path) => changed((copy) => copy.deleteIn(path)),
    append: (path, item) =>
      changed((copy) => {
        const node = copy.getIn(path, true);
        const list = isSeq(node) ? node : Object.assign(new YAMLSeq(), { items: isMap(node) ? [node] : [] });
        const last = list.items.at(-1);
        if (list.items.length === 0) list.flow = false;
        list.add(Object.assign(nodeOf(item), isMap(last) && { flow: last.flow, spaceBefore: last.spaceBefore }));
        copy.setIn(path, list);
      }),
    swap: (path, at) =>
      changed((copy) => {
        const list = copy.getIn(path, true) as YAMLSeq<Node>;
        const [first, second] = list.items.slice(at, at + 2);
        if (!first || !second) return;
        [first.spaceBefore, second.spaceBefore] = [second.spaceBefore, first.spaceBefore];
        list.items.splice(at, 2, second, first);
      }),
  };
}
