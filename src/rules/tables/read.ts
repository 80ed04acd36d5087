import type { Located } from '../located.js';
import type { Meanings } from '../meanings.js';
import { keyOf } from '../name-key.js';
import { didYouMean, type Finding, type Path } from '../problems.js';
import type { Rule } from '../ruleset.js';
import { areCodesLike12E3 } from '../spellings.js';
import { quoteName } from '../sql/quote.js';
import { isIntegral, isNumeric, type SqlType, typeSql } from '../sql/types.js';
import { analyse } from './analysis.js';
import {
  CellError,
  conditionOf,
  constantIn,
  endsOf,
  isNull,
  kindAmong,
  kindOfRanges,
  testOf,
  type Word,
  wordOf,
} from './cells.js';
import { digitsOf } from './constants.js';
import type { Grid } from './grid.js';
import { type CellKind, type Output, ranked, type Table } from './model.js';
import { type Heading, type Outline, outlineOf } from './sheet.js';

/** What cells are read by, beside their text. */
export interface TableSetting {
  /** The type of a column, where the input or a declaration gives it. */
  typeOf(column: string): SqlType | undefined;
  meanings: Meanings;
}

const KINDS_OF_TYPES: Partial<Record<SqlType['kind'], CellKind>> = {
  string: 'text',
  boolean: 'boolean',
  date: 'date',
  timestamp: 'timestamp',
  timestamp_ntz: 'timestamp',
};
/** What text is cast to, for a table to compare it with ranges of each kind. */
const TEXT_AS: Partial<Record<CellKind, string>> = { number: 'decimal(38,18)', timestamp: 'timestamp' };

/** A table for each sheet, and a rule for each of its rows. `base` leads to the file; sheet, line and column follow it. */
export function readTables(
  grid: Grid,
  base: Path,
  setting: TableSetting,
  findings: Finding[],
): { table: Omit<Table, 'first'>; rules: Rule[] }[] {
  const warn = (sheet: number, message: string, suggestion: string): void => {
    findings.push({ severity: 'warning', code: 'table', path: [...base, sheet, 0, 0], message, suggestion });
  };
  if (grid.isWindows1252) warn(0, 'This file is not UTF-8, and is read as Windows-1252', 'save it as UTF-8');
  const outlines = grid.sheets.map((sheet, at) =>
    sheet.isHidden ? undefined : outlineOf(sheet, [...base, at], findings),
  );
  if (!outlines.some(Boolean)) {
    findings.push({
      code: 'table',
      path: [...base, 0, 0, 0],
      message: 'There is no table here',
      suggestion: 'a header has columns such as "when age" and "then days"',
    });
    return [];
  }
  return outlines.flatMap((outline, at) => {
    const { name = '', rows = [], isHidden } = grid.sheets[at] ?? {};
    if (outline) return [new SheetReader(name, rows, outline, [...base, at], grid.separator, setting, findings).read()];
    if (rows.length > 0) {
      warn(
        at,
        `The sheet ${name} is ${isHidden ? 'hidden' : 'no table'}, and is passed over`,
        isHidden ? 'show it to make it a step' : 'a table has a "then" or "compute" column',
      );
    }
    return [];
  });
}

function kindOfType(type: SqlType | undefined): CellKind | undefined {
  if (!type) return undefined;
  if (isNumeric(type)) return 'number';
  return KINDS_OF_TYPES[type.kind];
}

class SheetReader {
  constructor(
    private readonly name: string,
    private readonly cells: readonly string[][],
    private readonly outline: Outline,
    private readonly base: Path,
    private readonly separator: string | undefined,
    private readonly setting: TableSetting,
    private readonly findings: Finding[],
  ) {}

  read(): { table: Omit<Table, 'first'>; rules: Rule[] } {
    const { name, outline, findings } = this;
    const { headings, lines, policy, headerLine } = outline;
    const before = findings.length;
    const when = headings.filter(({ role }) => role === 'when').map((heading) => this.when(heading));
    const written = headings.filter(({ role }) => role === 'then' || role === 'compute');
    for (const [at, { text, column }] of written.entries()) {
      if (written.findIndex((other) => keyOf(other.text) === keyOf(text)) < at) {
        this.complain(
          headerLine,
          column,
          `An earlier column writes ${text} already`,
          'use one "compute" column, with text in quotes',
        );
      }
    }
    const outputs = written.map((heading) =>
      heading.role === 'then' ? this.literals(heading) : this.expressions(heading),
    );
    const table = {
      name,
      path: [...this.base, headerLine, 0],
      policy,
      outputs,
      order: this.order(written),
      subjects: when.map(({ subject }) => subject),
      rows: lines.map((_, row) => when.map(({ tests }) => tests[row])),
    };
    const named = headings.find(({ role }) => role === 'rule');
    const rules = lines.map((line, row): Rule => {
      const given = named ? this.cell(line, named) : '';
      const said = (chosen: readonly Heading[]): string =>
        JSON.stringify(chosen.map((heading) => [heading.text, this.cell(line, heading)]));
      return {
        name: given || `${name} row ${line + 1}`,
        namePath: [...this.base, line, named?.column ?? 0],
        cascade: false,
        groups: [],
        conditions: [],
        actions: [],
        row: {
          conditions: JSON.stringify([when.map(({ subject }) => subject.title), table.rows[row]]),
          actions: said(written),
          policy,
        },
      };
    });
    if (findings.length === before) {
      const rows = rules.map((rule, row) => ({
        name: rule.name,
        path: rule.namePath,
        result: outputs.map(({ picks }) => picks[row]).join(),
      }));
      findings.push(...analyse(table, rows));
    }
    return { table, rules };
  }

  private when(heading: Heading): { subject: Table['subjects'][number]; tests: Table['rows'][number] } {
    const conditions = this.each(heading, conditionOf);
    const type = this.setting.typeOf(heading.text.replace(/^`(.*)`$/, '$1'));
    const items = conditions.flatMap((condition) => condition?.items ?? []);
    const isAsMeant = this.setting.meanings > 1;
    const ranged = isAsMeant && type?.kind === 'string' ? kindOfRanges(items) : undefined;
    const kind = ranged ?? kindOfType(type) ?? this.kindAmong(items.flatMap(endsOf));
    const tests = this.each(heading, (text, row) => {
      const hasDecimalComma = this.separator === ';' ? /\d,\d/ : /\d,(0\d|\d{3}(?!\d))|[<>=≥≤.[(]\s*\d+,\d/;
      if (kind === 'number' && hasDecimalComma.test(text)) {
        throw new CellError(
          `"${text}" could be one number or a list`,
          'write a number like 1234.5, and a list with a space after each comma',
        );
      }
      if (kind === 'number') this.refuseThousands(text);
      const condition = conditions[row];
      return condition && testOf(condition, kind, isAsMeant);
    });
    // A column's name need not be quoted here, whatever is in it.
    const text = type && !heading.text.startsWith('`') ? quoteName(heading.text) : heading.text;
    const value = {
      text: ranged ? `cast(${text} AS ${TEXT_AS[ranged]})` : text,
      path: [...this.base, this.outline.headerLine, heading.column],
      rule: this.name,
    };
    return { subject: { title: heading.text, kind, isWhole: type !== undefined && isIntegral(type), value }, tests };
  }

  private literals(heading: Heading): Output {
    const words = this.each(heading, (text) =>
      text === '' ? undefined : wordOf(this.separator === ';' ? text.replace(/^(-?\d+),(\d+)$/, '$1.$2') : text),
    );
    const kind = kindOfType(this.setting.typeOf(heading.text)) ?? this.kindAmong(words.flatMap((word) => word ?? []));
    const { distinct, picks } = numbered(
      this.each(heading, (text, row) => {
        if (kind === 'number') this.refuseThousands(text);
        const word = words[row];
        if (!word) return undefined;
        if (isNull(word)) return null;
        return kind === 'text' ? wordOf(text).text : constantIn(word, kind);
      }),
    );
    const { whole, scale } = digitsOf(kind === 'number' ? distinct.flatMap((text) => text ?? []) : []);
    const number: SqlType =
      scale === 0 && whole < 19
        ? { kind: whole < 10 ? 'int' : 'bigint' }
        : { kind: 'decimal', digits: [whole + scale, scale] };
    const type: SqlType = kind === 'number' ? number : { kind: kind === 'text' ? 'string' : kind };
    const column = this.target(heading);
    const typing = distinct.some((text) => text !== null) ? `cast(NULL AS ${typeSql(type)})` : 'NULL';
    return { column, values: [{ ...column, text: typing }], literals: { type, texts: distinct }, picks };
  }

  private expressions(heading: Heading): Output {
    const { distinct, picks, firstRows } = numbered(this.each(heading, (text) => text.replace(/^=/, '') || undefined));
    const values = distinct.map((text, at) => ({
      text,
      path: [...this.base, this.outline.lines[firstRows[at] ?? 0] ?? 0, heading.column],
      rule: this.name,
    }));
    return { column: this.target(heading), values, picks };
  }

  private order(written: readonly Heading[]): number[] {
    const { policy, orders, lines, headerLine } = this.outline;
    const names = written.map(({ text }) => text);
    for (const [key, { line }] of orders) {
      if (!names.some((name) => keyOf(name) === key)) {
        this.complain(line, 0, `No column writes ${key}`, didYouMean(key, names) ?? 'name a "then" column');
      }
    }
    if (policy !== 'priority' && policy !== 'output order') return [...lines.keys()];
    if (orders.size === 0) {
      this.complain(
        headerLine,
        0,
        `The hit policy ${policy} needs an order of values`,
        `above the header, add a row "order of ${names[0]}", with the values from the highest down`,
      );
    }
    const ranks = written.flatMap((heading) => {
      const order = orders
        .get(keyOf(heading.text))
        ?.text.match(/(?:"[^"]*"|[^,])+/g)
        ?.map((text) => wordOf(text).text);
      if (!order) return [];
      return [
        this.each(heading, (text) => {
          const rank = text === '' ? order.length : order.indexOf(wordOf(text).text);
          if (rank < 0) {
            throw new CellError(
              `"${text}" is not in the order of ${heading.text}`,
              didYouMean(text, order) ?? 'add it there',
            );
          }
          return rank;
        }),
      ];
    });
    return ranked(lines.map((_, row) => ranks.map((column) => column[row] ?? 0)));
  }

  private kindAmong(words: readonly Word[]): CellKind {
    const areCodes = this.setting.meanings > 1 && areCodesLike12E3(words.map(({ text }) => text));
    return areCodes ? 'text' : kindAmong(words);
  }

  /** Where semicolons part the cells, a point may stand between thousands. */
  private refuseThousands(text: string): void {
    if (this.separator !== ';' || !/(?<!\d)[1-9]\d{0,2}\.\d{3}(?!\d)/.test(text)) return;
    throw new CellError(
      `"${text}" could be a fraction or thousands`,
      'leave the point out, or add a zero after a fraction',
    );
  }

  private target({ text, column }: Heading): Located {
    return {
      text: text.replace(/^`(.*)`$/, '$1'),
      path: [...this.base, this.outline.headerLine, column],
      rule: this.name,
    };
  }

  private each<Result>(heading: Heading, read: (text: string, row: number) => Result): (Result | undefined)[] {
    return this.outline.lines.map((line, row) => {
      try {
        return read(this.cell(line, heading), row);
      } catch (error) {
        if (!(error instanceof CellError)) throw error;
        this.complain(line, heading.column, error.message, error.suggestion);
        return undefined;
      }
    });
  }

  private cell(line: number, { column }: Heading): string {
    return this.cells[line]?.[column]?.trim() ?? '';
  }

  private complain(line: number, column: number, message: string, suggestion: string): void {
    this.findings.push({ code: 'table', path: [...this.base, line, column], rule: this.name, message, suggestion });
  }
}

/** The distinct items, and for each item its number among them, from 1, or 0 for one that is undefined. */
export function numbered<Item>(items: readonly (Item | undefined)[]): {
  distinct: Item[];
  picks: number[];
  firstRows: number[];
} {
  const numbers = new Map<Item, number>();
  const firstRows: number[] = [];
  const picks = items.map((item, row) => {
    if (item === undefined) return 0;
    if (!numbers.has(item)) {
      firstRows.push(row);
      numbers.set(item, firstRows.length);
    }
    return numbers.get(item) ?? 0;
  });
  return { distinct: [...numbers.keys()], picks, firstRows };
}
