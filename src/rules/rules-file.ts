import type { Document } from './document/document.js';
import { CURRENT_MEANINGS, type Meanings } from './meanings.js';
import { keyOf } from './name-key.js';
import type { Finding, Path, Problem } from './problems.js';
import { readRuleset } from './read.js';
import { emptyRuleset, type Graphs, type Ruleset } from './ruleset.js';
import { type Field, findField, parseType, type SqlType } from './sql/types.js';
import { CELL, cellName } from './tables/cell-name.js';
import type { Grid } from './tables/grid.js';
import { readTables } from './tables/read.js';

/** A ruleset in any format, with all the files that it names at hand. */
export interface RulesFile {
  readonly name: string;
  /** What was wrong with the files themselves. */
  readonly problems: Problem[];
  /** Without the input's columns, a format whose SQL depends on their types gives a ruleset with no rules. */
  read(input: readonly Field[] | undefined, meanings?: Meanings): { ruleset: Ruleset; findings: Finding[] } | undefined;
  locate(finding: Finding): Problem;
  /** Only for JDM. */
  graphs?(): Graphs;
}

/** Rules in JSON or YAML at `path`, a table by itself, or such rules with tables among them. `grids` has those by name. */
export function nativeRules(
  document: Document | undefined,
  grids: ReadonlyMap<string, Grid | string> = new Map(),
  path: Path = [],
): RulesFile {
  const [only = ''] = grids.keys();
  return {
    name: document?.name ?? only,
    problems: document?.problems ?? [],
    read(input, meanings = CURRENT_MEANINGS) {
      if (document && !document.readable) return undefined;
      const { ruleset, steps, findings } = document
        ? readRuleset(document, path)
        : { ruleset: emptyRuleset(), steps: [{ file: { text: only, path: [CELL, only] }, before: 0 }], findings: [] };
      const typeOf = (column: string): SqlType | undefined => {
        const declared = ruleset.declared.find((each) => keyOf(each.column) === keyOf(column));
        try {
          return declared ? parseType(declared.type.text) : findField(input ?? [], column)?.type;
        } catch {
          // The check reports a type that cannot be read.
          return undefined;
        }
      };
      let added = 0;
      for (const { file, before } of steps) {
        const grid = grids.get(file.text) ?? 'The file was not read';
        if (typeof grid === 'string') {
          findings.push({ code: 'table', path: file.path, message: grid });
          continue;
        }
        for (const { table, rules } of readTables(grid, [CELL, file.text], { typeOf, meanings }, findings)) {
          const first = before + added;
          ruleset.rules = [...ruleset.rules.slice(0, first), ...rules, ...ruleset.rules.slice(first)];
          if (rules.length > 0) ruleset.tables.push({ ...table, first });
          added += rules.length;
        }
      }
      return { ruleset, findings };
    },
    locate: (finding) =>
      document && finding.path[0] !== CELL
        ? document.locate(finding)
        : inCell(finding, grids.get(String(finding.path[1]))),
  };
}

function inCell(
  { severity = 'error', code, message, rule, suggestion, path, span }: Finding,
  grid: Grid | string | undefined,
): Problem {
  const problem = {
    severity,
    code,
    message,
    rule: rule ?? null,
    file: String(path[1]),
    ...(suggestion && { suggestion }),
  };
  if (typeof grid !== 'object') return problem;
  const [sheet = 0, line = 0, column = 0] = path.slice(2).map(Number);
  const { name = '', rows = [] } = grid.sheets[sheet] ?? {};
  const text = (rows[line]?.[column] ?? '').trim().replace(/\s/g, ' ');
  // A span is within the expression, which a heading has after its first word.
  const offset = /^((when|then|compute) +|=)?/i.exec(text)?.[0].length ?? 0;
  const marked =
    span && offset + span.end <= text.length
      ? { start: offset + span.start, end: offset + span.end }
      : { start: 0, end: text.length };
  const cell = `${grid.separator === undefined ? `${name}!` : ''}${cellName(line, column)}`;
  return {
    ...problem,
    file: grid.file,
    line: line + 1,
    column: column + 1,
    cell,
    excerpt: { text: text.slice(0, 200), ...marked },
  };
}
