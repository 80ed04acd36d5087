import {
  CORE_SCHEMA,
  type DocumentEvent,
  EVENT_ID,
  type Event,
  getScalarValue,
  type PopEvent,
  parseEvents,
  SCALAR_STYLE,
  type ScalarEvent,
  YAMLException,
} from 'js-yaml';
import type { Span } from '../problems.js';
import { type DocumentNode, EMPTY_NODE, type Entry, type Parsed, type SyntaxFault } from './node.js';

const MAX_VALUES = 2_000_000;
const QUOTE_IT = 'put the whole value in double quotes';

type ValueEvent = Exclude<Event, DocumentEvent | PopEvent>;

export function parseYaml(text: string): Parsed {
  let events: Event[];
  try {
    events = parseEvents(text, {});
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    const start = Math.min(error.mark?.position ?? 0, text.length);
    const suggestion = `indent with spaces, evenly, or ${QUOTE_IT}`;
    return { faults: [{ start, end: start + 1, message: `This is not valid YAML: ${error.reason}`, suggestion }] };
  }
  const builder = new TreeBuilder(text, events);
  const [root = EMPTY_NODE, second] = builder.documents();
  if (second) builder.refuse(second, 'This file holds more than one YAML document', 'remove the --- between them');
  return builder.faults.length > 0 ? { faults: builder.faults } : { root };
}

class TreeBuilder {
  readonly faults: SyntaxFault[] = [];
  private readonly anchors = new Map<string, { node: DocumentNode; values: number }>();
  private next = 0;
  private values = 0;
  /** An empty value has no position of its own, and takes that of the last one that has. */
  private latest: Span = EMPTY_NODE;

  constructor(
    private readonly text: string,
    private readonly events: readonly Event[],
  ) {}

  documents(): DocumentNode[] {
    const roots: DocumentNode[] = [];
    while (this.next++ < this.events.length) roots.push(...this.children());
    return roots.filter((root) => root.kind !== 'scalar' || root.value !== null);
  }

  refuse({ start, end }: Span, message: string, suggestion: string): void {
    this.faults.push({ start, end, message, suggestion });
  }

  private children(): DocumentNode[] {
    const nodes: DocumentNode[] = [];
    for (;;) {
      const event = this.events[this.next];
      this.next += 1;
      if (!event || event.type === EVENT_ID.POP) return nodes;
      nodes.push(this.node(event as ValueEvent));
    }
  }

  private node(event: ValueEvent): DocumentNode {
    const anchor = event.anchorStart < 0 ? undefined : this.text.slice(event.anchorStart, event.anchorEnd);
    if (event.type === EVENT_ID.ALIAS) {
      return this.follow(anchor ?? '', { start: event.anchorStart - 1, end: event.anchorEnd });
    }
    // YAML takes the `!` of `expression: ! vip` for a tag and drops it, which would invert the condition.
    if (event.tagStart >= 0) {
      this.refuse({ start: event.tagStart, end: event.tagEnd }, 'YAML reads a leading ! as a tag', QUOTE_IT);
    }
    const before = this.values++;
    const node =
      event.type === EVENT_ID.SCALAR
        ? this.scalar(event)
        : this.collection(event.start, event.type === EVENT_ID.MAPPING);
    if (anchor !== undefined) this.anchors.set(anchor, { node, values: this.values - before });
    return node;
  }

  private scalar(event: ScalarEvent): DocumentNode {
    if (event.valueStart >= 0) this.latest = { start: event.valueStart, end: event.valueEnd };
    const text = getScalarValue(this.text, event);
    const value = event.style === SCALAR_STYLE.PLAIN ? CORE_SCHEMA.resolveImplicitScalarTag(text).value : text;
    return { start: this.latest.start, end: this.latest.end, kind: 'scalar', value: value as string };
  }

  private collection(start: number, isMapping: boolean): DocumentNode {
    const items = this.children();
    const end = Math.max(start + 1, this.latest.end);
    if (!isMapping) return { start, end, kind: 'list', items };
    const entries: Entry[] = [];
    for (let at = 0; at < items.length; at += 2) {
      const [key, value] = [items[at], items[at + 1]] as [DocumentNode, DocumentNode];
      const name =
        key.kind === 'scalar' && typeof key.value === 'string' ? key.value : this.text.slice(key.start, key.end);
      entries.push({ key: name, keySpan: { start: key.start, end: key.end }, value });
    }
    return { start, end, kind: 'object', entries: withMerges(entries) };
  }

  private follow(name: string, span: Span): DocumentNode {
    const target = this.anchors.get(name);
    this.values += target?.values ?? 0;
    if (target && this.values <= MAX_VALUES) return target.node;
    if (!target) {
      this.refuse(span, `No anchor &${name} is complete before this alias`, `define it above, or ${QUOTE_IT}`);
    } else if (this.faults.length === 0) {
      this.refuse(span, `The aliases expand to more than ${MAX_VALUES} values`, 'nest fewer aliases');
    }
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
