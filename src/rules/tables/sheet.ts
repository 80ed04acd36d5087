import type { Sheet } from '../document/workbook.js';
import { keyOf } from '../name-key.js';
import { didYouMean, type Finding, nearest, type Path } from '../problems.js';
import { HIT_POLICIES, type HitPolicy } from './model.js';

const ROLES = ['when', 'then', 'compute', 'rule', 'note'] as const;
const SHORT_POLICIES = new Map(
  Object.entries({
    f: 'first',
    u: 'unique',
    a: 'any',
    p: 'priority',
    c: 'collect',
    r: 'rule order',
    o: 'output order',
    'c+': 'collect sum',
    'c<': 'collect min',
    'c>': 'collect max',
    'c#': 'collect count',
  }),
);

export interface Heading {
  role: (typeof ROLES)[number];
  text: string;
  column: number;
}

/** The parts of a sheet that holds a table. Lines and columns count from 0. */
export interface Outline {
  policy: HitPolicy;
  /** By the key of an output's name: its values, from the one that ranks highest. */
  orders: Map<string, { text: string; line: number }>;
  headerLine: number;
  headings: Heading[];
  lines: number[];
}

/** Undefined for a sheet with no header. `base` leads to the sheet, and a line and a column follow it. */
export function outlineOf({ rows }: Sheet, base: Path, findings: Finding[]): Outline | undefined {
  const complain = (line: number, column: number, message: string, suggestion: string): void => {
    findings.push({ code: 'table', path: [...base, line, column], message, suggestion });
  };
  const filled = (cells: readonly string[]): string[] => cells.map((cell) => cell.trim()).filter(Boolean);
  const headerLine = rows.findIndex((cells) => cells.some((cell) => /^\s*(then|compute)\s+\S/i.test(cell)));
  if (headerLine < 0) return undefined;

  const outline: Outline = { policy: 'first', orders: new Map(), headerLine, headings: [], lines: [] };
  for (const [line, cells] of rows.slice(0, headerLine).entries()) {
    const [first = '', ...rest] = filled(cells);
    const [, key = first, inline] = /^(hit[ _-]?policy)\s*[:=]?\s*(.*)$/i.exec(first) ?? [];
    const ordered = /^order of\s+(.+)/i.exec(first)?.[1];
    if (ordered) outline.orders.set(keyOf(ordered), { text: rest.join(','), line });
    else if (inline !== undefined) {
      const written = [inline, ...rest]
        .join(' ')
        .trim()
        .toLowerCase()
        .replace(/[\s_]+/g, ' ');
      const policy = HIT_POLICIES.find((each) => each === (SHORT_POLICIES.get(written) ?? written));
      if (policy) outline.policy = policy;
      else {
        complain(
          line,
          1,
          `Unknown hit policy "${written}"`,
          didYouMean(written, HIT_POLICIES) ?? `use one of ${HIT_POLICIES.join(', ')}`,
        );
      }
    } else if (nearest(key, ['hit policy']) || (/policy|^when\s/i.test(key) && rest.length > 0)) {
      complain(line, 0, `"${key}" above the header is not understood`, 'write "hit policy" or "order of <column>"');
    }
  }

  outline.lines = [...rows.keys()].filter((line) => line > headerLine && filled(rows[line] ?? []).length > 0);
  const width = rows.reduce((widest, { length }) => Math.max(widest, length), 0);
  for (let column = 0; column < width; column++) {
    const [, word = '', text = ''] = /^(\S*)\s*(.*)$/s.exec(rows[headerLine]?.[column]?.trim() ?? '') ?? [];
    const role = ROLES.find((each) => each === word.toLowerCase().replace(/^notes$/, 'note'));
    const stray = word === '' ? outline.lines.find((line) => rows[line]?.[column]?.trim()) : undefined;
    if (role && (text !== '' || role === 'rule' || role === 'note')) outline.headings.push({ role, text, column });
    else if (stray !== undefined) {
      complain(stray, column, 'This cell is under no heading', 'if it is part of a list, put the whole list in quotes');
    } else if (word !== '') {
      complain(
        headerLine,
        column,
        'A heading is "when X", "then X", "compute X", "rule" or "note"',
        didYouMean(word, ROLES) ?? 'rewrite it',
      );
    }
  }
  return outline;
}
