import { counted, type Finding, type Path } from '../problems.js';
import { type Diagram, diagramOf } from './diagram.js';
import { type Conditions, type Table, takesOne } from './model.js';

/** Rows with the same `result` write the same. */
export interface RowFacts {
  name: string;
  path: Path;
  result: string;
}

const MAX_FINDINGS_OF_A_KIND = 20;

/** Warns of rows that overlap, rows that can never match, and inputs that no row matches. */
export function analyse(
  table: Conditions & Pick<Table, 'name' | 'path' | 'policy' | 'order'>,
  rows: readonly RowFacts[],
  hasDefault = false,
): Finding[] {
  const { policy, name, path } = table;
  const diagram = diagramOf(table, table.order, takesOne(policy));
  const warning = (code: string, at: Path, message: string, suggestion: string): Finding => ({
    severity: 'warning',
    code,
    path: at,
    rule: name,
    message,
    suggestion,
  });
  const facts = (row: number | undefined): RowFacts => rows[row ?? 0] as RowFacts;
  const leavesBy = (mayBeNull: boolean): { matches: number[]; example: string }[] =>
    [...examplesOf(diagram, mayBeNull)].map(([leaf, example]) => ({ matches: diagram.leaves[leaf] ?? [], example }));
  const filled = leavesBy(false);
  const all = leavesBy(true);

  const overlaps = new Map<number, Finding>();
  const mindsOverlaps = policy === 'unique' || policy === 'any';
  for (const { matches, example } of mindsOverlaps ? [...filled, ...all] : []) {
    const first = facts(matches[0]);
    const clashing = matches.slice(1).filter((other) => policy === 'unique' || facts(other).result !== first.result);
    for (const row of clashing) {
      if (overlaps.has(row)) continue;
      const message = `${facts(row).name} and ${first.name} both match ${example}, which the hit policy ${policy} rejects`;
      overlaps.set(
        row,
        warning('table-overlap', facts(row).path, message, 'narrow one of them, or change the hit policy'),
      );
    }
  }

  const reached = new Set(all.flatMap(({ matches }) => matches));
  const dead = [...rows.keys()].filter((row) => !reached.has(row));
  const whyDead = (row: number): Finding => {
    const taken = takerOf(diagram, table.order.indexOf(row));
    const reason = taken
      ? `other rows take all that it accepts, as ${facts(taken.row).name} does ${taken.example}`
      : 'no value satisfies it';
    return warning(
      'table-dead-row',
      facts(row).path,
      `${facts(row).name} can never match: ${reason}`,
      'remove, move or correct it',
    );
  };

  const isSplit = diagram.roots.length > 1;
  const mindsGaps = !isSplit && !hasDefault && !/collect|order/.test(policy);
  const gap = mindsGaps ? filled.find(({ matches }) => matches.length === 0) : undefined;
  const more = (code: string, count: number, what: string): Finding[] =>
    count > MAX_FINDINGS_OF_A_KIND
      ? [warning(code, path, `${counted(count - MAX_FINDINGS_OF_A_KIND, 'more row')} ${what}`, 'see to the first ones')]
      : [];
  const findings = [
    ...[...overlaps.values()].slice(0, MAX_FINDINGS_OF_A_KIND),
    ...more('table-overlap', overlaps.size, 'overlap'),
    ...dead.slice(0, MAX_FINDINGS_OF_A_KIND).map(whyDead),
    ...more('table-dead-row', dead.length, 'can never match'),
  ];
  if (gap) {
    findings.push(warning('table-gap', path, `No row matches ${gap.example}`, 'if that can occur, add a row for it'));
  }
  if (isSplit) {
    const message = `The rows cut across each other so much that they are looked up, and checked, in ${counted(diagram.roots.length, 'group')}`;
    findings.push(warning('table-analysis', path, message, 'gaps, and overlaps between groups, are not found'));
  }
  return findings;
}

function described({ levels }: Diagram, values: readonly (string | undefined)[]): string {
  const parts = levels.map(({ subject, segments }, depth) => ({
    subject,
    text: `${segments.subject.title} = ${values[depth]}`,
  }));
  parts.sort((a, b) => a.subject - b.subject);
  return parts.map(({ text }) => text).join(', ') || 'any input';
}

/** An input for each leaf that one can lead to. */
function examplesOf(diagram: Diagram, mayBeNull: boolean): Map<number, string> {
  let reached = new Map<number, string[]>(diagram.roots.map((root) => [root, []]));
  for (const { nodes, segments } of diagram.levels) {
    const next = new Map<number, string[]>();
    for (const [node, values] of reached) {
      const edges = nodes[node] ?? [];
      for (const [at, [start, target]] of edges.entries()) {
        const end = edges[at + 1]?.[0] ?? segments.count;
        for (let segment = mayBeNull ? start : Math.max(1, start); segment < end && !next.has(target); segment++) {
          const value = segments.example(segment);
          if (value !== undefined) next.set(target, [...values, value]);
        }
      }
    }
    reached = next;
  }
  return new Map([...reached].map(([leaf, values]) => [leaf, described(diagram, values)]));
}

/** An input that the row of this rank accepts, and the row that takes it instead. */
function takerOf(diagram: Diagram, rank: number): { row: number; example: string } | undefined {
  const chosen = diagram.levels.map(({ segments }) => {
    const accepted = (segments.spans[rank] ?? []).flatMap(([start, end]) =>
      Array.from({ length: end - start }, (_, at) => start + at),
    );
    return [...accepted.filter(Boolean), ...accepted].find((segment) => segments.example(segment) !== undefined);
  });
  if (chosen.includes(undefined)) return undefined;
  const leafFrom = (root: number): number =>
    diagram.levels.reduce(
      (node, { nodes }, depth) => nodes[node]?.findLast(([start]) => start <= (chosen[depth] ?? 0))?.[1] ?? 0,
      root,
    );
  const [row] = diagram.roots.flatMap((root) => diagram.leaves[leafFrom(root)] ?? []);
  if (row === undefined) return undefined;
  const values = diagram.levels.map(({ segments }, depth) => segments.example(chosen[depth] ?? 0));
  return { row, example: described(diagram, values) };
}
