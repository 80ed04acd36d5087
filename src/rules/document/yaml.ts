import { isAlias, isMap, isScalar, isSeq, type ParsedNode, parseDocument } from 'yaml';
import type { Span } from '../problems.js';
import { type DocumentNode, EMPTY_NODE, type Entry, type Parsed, type SyntaxFault } from './node.js';

const MOST_VALUES = 2_000_000;
const QUOTE_IT = 'put the whole value in double quotes';

export function parseYaml(text: string): Parsed {
  const document = parseDocument(text, { prettyErrors: false, uniqueKeys: false, schema: 'core' });
  const [first] = document.errors;
  if (first) {
    const message = `This is not valid YAML: ${first.message}`;
    const suggestion = first.code === 'TAB_AS_INDENT' ? 'indent with spaces' : `check the indentation, or ${QUOTE_IT}`;
    return { faults: [{ start: first.pos[0], end: first.pos[1], message, suggestion }] };
  }
  const converter = new Converter();
  const root = converter.convert(document.contents, EMPTY_NODE);
  return converter.faults.length > 0 ? { faults: converter.faults } : { root };
}

class Converter {
  readonly faults: SyntaxFault[] = [];
  private readonly anchors = new Map<string, { node: DocumentNode; values: number }>();
  private values = 0;

  convert(node: ParsedNode | null, fallback: Span): DocumentNode {
    if (!node) return { start: fallback.start, end: fallback.end, kind: 'scalar', value: null };
    const span = { start: node.range[0], end: node.range[1] };
    if (isAlias(node)) return this.follow(node.source, span);
    // YAML takes the `!` of `expression: ! vip` for a tag and drops it, which would invert the condition.
    if (node.tag !== undefined && !node.tag.startsWith('tag:yaml.org')) {
      this.faults.push({ ...span, message: 'YAML reads a leading ! as a tag', suggestion: QUOTE_IT });
    }
    const before = this.values++;
    const converted = this.content(node, span);
    if (node.anchor) this.anchors.set(node.anchor, { node: converted, values: this.values - before });
    return converted;
  }

  private content(node: ParsedNode, span: Span): DocumentNode {
    if (isSeq(node)) return { ...span, kind: 'list', items: node.items.map((item) => this.convert(item, span)) };
    if (!isMap(node)) return { ...span, kind: 'scalar', value: isScalar(node) ? (node.value as string) : null };
    const entries = node.items.map(({ key, value }) => {
      const keySpan = key ? { start: key.range[0], end: key.range[1] } : span;
      return { key: isScalar(key) ? (key.source ?? '') : String(key), keySpan, value: this.convert(value, keySpan) };
    });
    return { ...span, kind: 'object', entries: withMerges(entries) };
  }

  private follow(name: string, span: Span): DocumentNode {
    const target = this.anchors.get(name);
    this.values += target?.values ?? 0;
    if (target && this.values <= MOST_VALUES) return target.node;
    const fault = target
      ? { message: `The aliases expand to more than ${MOST_VALUES} values`, suggestion: 'nest fewer aliases' }
      : { message: `No anchor &${name} is complete before this alias`, suggestion: `define it above, or ${QUOTE_IT}` };
    if (this.faults.length === 0) this.faults.push({ ...span, ...fault });
    return EMPTY_NODE;
  }
}

/** Applies `<<: *defaults`. An object's own keys win, then those of earlier sources. */
function withMerges(entries: Entry[]): Entry[] {
  const merged = entries.filter(({ key }) => key !== '<<');
  for (const merge of entries.filter(({ key }) => key === '<<')) {
    for (const source of merge.value.kind === 'list' ? merge.value.items : [merge.value]) {
      if (source.kind !== 'object') return entries;
      const taken = new Set(merged.map(({ key }) => key));
      merged.push(...source.entries.filter(({ key }) => !taken.has(key)));
    }
  }
  return merged;
}
