import { textIn } from '../../compile/foreign/dmn/read.js';
import { childOf, childrenOf, type Element, parseXml, textOf } from '../../compile/foreign/dmn/xml.js';
import { graphOf } from '../../compile/foreign/jdm/model.js';
import { Refusal } from '../../compile/foreign/refusal.js';
import { contentsOf } from '../../compile/foreign/rulebricks/read.js';
import { Document, type SourceFile } from '../../rules/document/document.js';
import type { Sheet } from '../../rules/document/workbook.js';
import { isZip, unzip } from '../../rules/document/zip.js';

const READERS = { jdm: ofJdm, dmn: ofDmn, rulebricks: ofRulebricks };

/** The decision tables of another product's file, laid out as ours are. They are for reading: the cells keep their own language. */
export function foreignTables(format: keyof typeof READERS, file: SourceFile): Sheet[] {
  if (isZip(file.bytes)) {
    return [...unzip(file.bytes, () => true)].flatMap(([name, bytes]) =>
      isZip(bytes) ? [] : foreignTables(format, { name, bytes }),
    );
  }
  try {
    return READERS[format](file);
  } catch (error) {
    if (error instanceof Refusal) return [];
    throw error;
  }
}

function sheet(name: string, policy: string, [when, then]: [string[], string[]], rows: string[][]): Sheet {
  const header = [...when.map((text) => `when ${text}`), ...then.map((text) => `then ${text}`)];
  return { name, isHidden: false, rows: [['hit policy', policy.toLowerCase()], header, ...rows] };
}

function ofJdm(file: SourceFile): Sheet[] {
  const tables = graphOf(new Document(file).value, file.name).nodes.filter(({ type }) => type === 'decisionTableNode');
  return tables.map(({ title, content: { hitPolicy, inputs, outputs, rules } }) => {
    const titles = (columns: typeof inputs): string[] => columns.map(({ field, name }) => field ?? name ?? '');
    const rows = rules.map((rule) => [...inputs, ...outputs].map(({ id }) => String(rule[id] ?? '')));
    return sheet(title, hitPolicy ?? 'first', [titles(inputs), titles(outputs)], rows);
  });
}

function ofDmn(file: SourceFile): Sheet[] {
  const tablesIn = (element: Element, owner: string): Sheet[] => {
    const { name, attributes, children } = element;
    if (name !== 'decisionTable') return children.flatMap((child) => tablesIn(child, attributes.name ?? owner));
    const when = childrenOf(element, 'input').map((input) => textOf(childOf(input, 'inputExpression')));
    const then = childrenOf(element, 'output').map((output) => output.attributes.name ?? owner);
    const rows = childrenOf(element, 'rule').map((rule) =>
      [...childrenOf(rule, 'inputEntry'), ...childrenOf(rule, 'outputEntry')].map(textOf),
    );
    const policy = [attributes.hitPolicy ?? 'unique', attributes.aggregation].filter(Boolean).join(' ');
    return [sheet(owner, policy, [when, then], rows)];
  };
  return tablesIn(parseXml(textIn(file)), '');
}

function ofRulebricks(file: SourceFile): Sheet[] {
  const shown = (value: unknown): string => (typeof value === 'string' ? value : (JSON.stringify(value) ?? ''));
  return contentsOf(new Document(file)).rules.map(({ name, requestSchema, responseSchema, conditions }) => {
    const [when = [], then = []] = [requestSchema, responseSchema].map((fields) => fields.map(({ key }) => key));
    const rows = conditions.map(({ request, response, settings }) => [
      ...when.map((key) => [request[key]?.op, request[key]?.args.map(shown).join(', ')].filter(Boolean).join(' ')),
      ...then.map((key) => shown(response[key]?.value)),
      Object.entries(settings)
        .flatMap(([key, value]) =>
          (key === 'enabled' ? value === false : value && String(value)) ? [`${key}: ${shown(value)}`] : [],
        )
        .join(', '),
    ]);
    const table = sheet(name, 'first', [when, then], rows);
    table.rows[1]?.push('note');
    return table;
  });
}
