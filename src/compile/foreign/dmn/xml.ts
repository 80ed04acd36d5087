import { SaxesParser } from 'saxes';
import { at, refuse } from '../refusal.js';

/** Names are local, since the namespace changes with each version of DMN. */
export interface Element {
  name: string;
  attributes: Record<string, string | undefined>;
  children: Element[];
  text: string;
  line: number;
}

/** Only the five entities of XML itself are known, so nothing is ever fetched or expanded. */
export function parseXml(text: string): Element {
  const parser = new SaxesParser();
  const open: Element[] = [{ name: '', attributes: {}, children: [], text: '', line: 1 }];
  parser.on('opentag', ({ name, attributes }) => {
    const element = { name: name.slice(name.indexOf(':') + 1), attributes, children: [], text: '', line: parser.line };
    open.at(-1)?.children.push(element);
    open.push(element);
  });
  for (const event of ['text', 'cdata'] as const) {
    parser.on(event, (more: string) => {
      (open.at(-1) as Element).text += more;
    });
  }
  parser.on('closetag', () => open.pop());
  parser.on('error', ({ message }) =>
    at([parser.line], undefined, () =>
      refuse(`This is not well-formed XML: ${message.replace(/^[\d:]+ /, '')}`, 'syntax'),
    ),
  );
  parser.write(text.trimStart().length < text.length ? text.replace(/<\?xml.*?\?>/, '') : text).close();
  return open[0]?.children[0] as Element;
}

export function childrenOf(element: Element | undefined, name: string): Element[] {
  return element?.children.filter((child) => child.name === name) ?? [];
}

export function childOf(element: Element | undefined, name: string): Element | undefined {
  return childrenOf(element, name)[0];
}

/** What the element's `text` holds. */
export function textOf(element: Element | undefined): string {
  return childOf(element, 'text')?.text.trim() ?? '';
}

export function descendantsOf(element: Element): Element[] {
  return element.children.flatMap((child) => [child, ...descendantsOf(child)]);
}
