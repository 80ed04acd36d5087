import type { Layer, Plan } from '../../compile/plan.js';
import { quotedOr, quoteName } from '../../rules/sql/quote.js';
import { paragraphs } from './text.js';

const WIDTH = 110;
const TOKEN = quotedOr(/[(),]|[^`'(),]+/);

/** Text and bracketed groups of it. */
type Part = string | Part[];

/** The plan's projections in order, laid out for reading. */
export function renderPlan({ columns, fitting, apply, result }: Plan): string {
  const holes = columns.flatMap(({ name, declared }, at) =>
    declared ? [] : [`-- {{type ${at}}} is the type of ${JSON.stringify(name)}, which the job settles with Spark.`],
  );
  return paragraphs(
    ['-- Each projection reads the one before it, and the first reads the input.', ...holes].join('\n'),
    ...[...fitting.layers, ...apply].filter((layer) => layer.length > 0).map(renderLayer),
    `SELECT\n${result.map(indented).join(',\n')}`,
  );
}

function renderLayer(layer: Layer): string {
  return `SELECT *,\n${layer.map(([name, sql]) => indented(`${sql} AS ${quoteName(name)}`)).join(',\n')}`;
}

function indented(sql: string): string {
  const open: Part[][] = [[]];
  for (const [token] of sql.matchAll(TOKEN)) {
    if (token === '(') open.push([]);
    else if (token === ')') open.at(-2)?.push(open.pop() ?? []);
    else open.at(-1)?.push(token);
  }
  return `  ${laidOut(open[0] ?? [], '  ')}`;
}

function flat(parts: readonly Part[]): string {
  return parts.map((part) => (typeof part === 'string' ? part : `(${flat(part)})`)).join('');
}

/** A group that does not fit its line is opened up, with its items indented. */
function laidOut(parts: readonly Part[], indent: string): string {
  if (indent.length + flat(parts).length <= WIDTH) return flat(parts);
  const inner = `${indent}  `;
  const layOut = (part: Part): string => {
    if (typeof part === 'string') {
      return /^[`']/.test(part) ? part : part.replace(/ (WHEN|ELSE|END)\b/g, `\n${indent}$1`);
    }
    if (flat(part).length <= WIDTH / 2) return `(${flat(part)})`;
    const items: Part[][] = [[]];
    for (const piece of part) {
      if (piece === ',') items.push([]);
      else items.at(-1)?.push(typeof piece === 'string' && items.at(-1)?.length === 0 ? piece.trimStart() : piece);
    }
    return `(\n${packed(
      items.map((item) => laidOut(item, inner)),
      inner,
    )})`;
  };
  return parts.map(layOut).join('');
}

/** Fills each line with as many items as fit. A field's name stays with its value. */
function packed(items: readonly string[], indent: string): string {
  const lines: string[] = [];
  for (let at = 0; at < items.length; at++) {
    const isFieldName = /^'\w+'$/.test(items[at] ?? '') && at + 1 < items.length;
    const item = isFieldName ? `${items[at]}, ${items[++at]}` : (items[at] ?? '');
    const joined = `${lines.at(-1)}, ${item}`;
    if (lines.length > 0 && joined.length <= WIDTH && !joined.includes('\n')) lines[lines.length - 1] = joined;
    else lines.push(indent + item);
  }
  return lines.join(',\n');
}
