import { z } from 'zod';
import type { Document } from './document/document.js';
import { shapeFindings } from './document/shape.js';
import { MAX_RULES, ruleSchema, rulesetFileSchema, tableStepSchema } from './file-schema.js';
import { figureSchema, guardSchema, measureKey } from './guards.js';
import type { Located } from './located.js';
import { paramsSchema } from './params.js';
import { type Finding, MAX_FINDINGS, type Path } from './problems.js';
import { readOptionsSchema } from './read-options.js';
import {
  type Action,
  emptyRuleset,
  type Guard,
  type Lookup,
  type Measure,
  type Report,
  type Rule,
  type Ruleset,
} from './ruleset.js';

/** A table's file, and how many rules come before it. */
export interface TableStep {
  file: Located;
  before: number;
}

const withAnyRules = rulesetFileSchema.extend({ rules: z.array(z.unknown()) });

interface Part {
  value: unknown;
  path: Path;
}

/**
 * Reads a ruleset in Stickler's format from `base` within a document. What has the wrong shape is reported and
 * passed over, so that one pass finds the problems in the rest as well, unless there are too many rules or problems.
 */
export function readRuleset(
  document: Document,
  base: Path = [],
): { ruleset: Ruleset; steps: TableStep[]; findings: Finding[] } {
  const root = partAt(document, base);
  const rules = Array.isArray(child(root, 'rules').value) ? items(child(root, 'rules')) : [];
  const findings = shapeFindings(withAnyRules, root.value, base);
  if (rules.length > MAX_RULES) {
    const message = `"rules" must be at most ${MAX_RULES} rules`;
    const suggestion = 'put rules that differ only in their constants into a decision table';
    findings.push({ code: 'shape', path: [...base, 'rules'], atKey: true, message, suggestion });
    return { ruleset: emptyRuleset(), steps: [], findings };
  }
  for (const item of rules) {
    // Each item is held against the one form that it is meant to have.
    const own = shapeFindings(isTableStep(item) ? tableStepSchema : ruleSchema, item.value, item.path);
    for (const finding of own) findings.push({ ...finding, rule: textOf(child(item, 'rule_name')) });
    if (findings.length > MAX_FINDINGS) return { ruleset: emptyRuleset(), steps: [], findings };
  }
  const reader = new Reader(document);
  const ruleset = reader.ruleset(root);
  return { ruleset, steps: stepsAt(root), findings: [...findings, ...reader.findings] };
}

/** The files that a ruleset names. They are needed before the rest, since they must be fetched. */
export function filesNamed(document: Document, base: Path = []): { lookups: Lookup[]; tables: string[] } {
  const root = partAt(document, base);
  return { lookups: lookupsAt(root), tables: stepsAt(root).map(({ file }) => file.text) };
}

/** What a ruleset says of its input's columns, which is needed before the input is read. */
export function columnsNamed(document: Document, base: Path = []): Pick<Ruleset, 'declared'> & { defaulted: string[] } {
  const root = partAt(document, base);
  return { declared: declaredAt(root), defaulted: entries(child(root, 'defaults')).map(([name]) => name) };
}

function declaredAt(root: Part): Ruleset['declared'] {
  return entries(child(root, 'columns')).flatMap(([column, { value, path }]) =>
    typeof value === 'string' ? [{ column, type: { text: value, path } }] : [],
  );
}

function isTableStep(part: Part): boolean {
  return child(part, 'table').value !== undefined;
}

function stepsAt(root: Part): TableStep[] {
  let before = 0;
  return items(child(root, 'rules')).flatMap((item) => {
    const { value, path } = child(item, 'table');
    if (!isTableStep(item)) before++;
    return typeof value === 'string' ? [{ file: { text: value, path }, before }] : [];
  });
}

function lookupsAt(root: Part): Lookup[] {
  const located = ({ value, path }: Part): Located[] => (typeof value === 'string' ? [{ text: value, path }] : []);
  return items(child(root, 'lookups')).flatMap((part) => {
    const [file] = located(child(part, 'file'));
    const key = child(part, 'key');
    const columns = child(part, 'columns');
    const pairs = isObject(key.value)
      ? entries(key).flatMap(([column, each]) => located(each).map((on) => ({ column, on })))
      : [key, ...items(key)].flatMap(located).map((on) => ({ column: on.text, on }));
    const taken = columns.value === undefined ? undefined : items(columns).flatMap(located);
    const read = readOptionsSchema.safeParse(child(part, 'read').value).data;
    return file ? [{ file, key: pairs, columns: taken, schema: located(child(part, 'schema'))[0], read }] : [];
  });
}

class Reader {
  readonly findings: Finding[] = [];

  constructor(private readonly document: Document) {}

  ruleset(root: Part): Ruleset {
    return {
      ...emptyRuleset(),
      name: textOf(child(root, 'name')),
      declared: declaredAt(root),
      params: paramsSchema.safeParse(child(root, 'params').value).data ?? {},
      functions: entries(child(root, 'functions')).map(([name, part]) => ({
        name,
        args: items(child(part, 'args')).map(({ value }) => String(value)),
        body: this.codeOrNull(child(part, 'sql')),
      })),
      rules: items(child(root, 'rules')).flatMap((part, index) => (isTableStep(part) ? [] : [this.rule(part, index)])),
      checks: items(child(root, 'checks')).map((part, index) => {
        const name = textOf(child(part, 'name')) ?? `#${index + 1}`;
        return { name, namePath: [...part.path, 'name'], expression: this.codeOrNull(child(part, 'expression'), name) };
      }),
      guards: items(child(root, 'guards')).flatMap((part) => this.guard(part) ?? []),
      reports: items(child(root, 'reports')).map((part, index) => this.report(part, index)),
      defaults: entries(child(root, 'defaults')).flatMap(([column, { value, path }]) => {
        const { data } = paramsSchema.valueType.safeParse(value);
        return data === undefined ? [] : [{ column, path, value: data }];
      }),
      lookups: lookupsAt(root),
      protectsInput: child(root, 'protect_input').value === true,
    };
  }

  private guard(part: Part): Guard | undefined {
    const { data } = guardSchema.safeParse(part.value);
    if (!data) return undefined;
    const { at_least: atLeast, at_most: atMost, max_drift: maxDrift } = data;
    return { ...this.measure(part, data), atLeast, atMost, maxDrift, holds: data.on_breach === 'hold' };
  }

  private measure(part: Part, { name, measure }: Pick<Measure, 'name' | 'measure'>): Measure {
    const of = this.code(child(part, 'of'), name);
    const where = this.code(child(part, 'where'), name);
    return {
      name,
      namePath: [...part.path, 'name'],
      measure,
      key: measureKey(measure, of?.text, where?.text),
      where,
      ...(measure === 'firing-rate' ? { rule: of?.text } : { of: of?.text === '*' ? undefined : of }),
    };
  }

  private report(part: Part, index: number): Report {
    const name = textOf(child(part, 'name')) ?? `#${index + 1}`;
    const by = child(part, 'by');
    const single = this.code(by, name);
    return {
      name,
      namePath: [...part.path, 'name'],
      by: single
        ? [{ name: single.text, namePath: by.path, value: single }]
        : entries(by).map(([label, each]) => ({
            name: label,
            namePath: each.path,
            value: this.codeOrNull(each, name),
          })),
      figures: items(child(part, 'figures')).flatMap((figure) => {
        const { data } = figureSchema.safeParse(figure.value);
        return data ? [this.measure(figure, data)] : [];
      }),
    };
  }

  private rule(part: Part, index: number): Rule {
    const name = textOf(child(part, 'rule_name')) ?? `#${index + 1}`;
    const groups = child(part, 'cascade_group').value ?? 0;
    return {
      name,
      namePath: [...part.path, 'rule_name'],
      cascade: textOf(child(part, 'execution_type'))?.toLowerCase() === 'cascade',
      groups: [...new Set([groups].flat())].filter((group) => typeof group === 'number'),
      conditions: items(child(part, 'conditions')).flatMap((item) => this.code(child(item, 'expression'), name) ?? []),
      actions: items(child(part, 'actions')).flatMap((item) => this.action(item, name) ?? []),
    };
  }

  private action(part: Part, rule: string): Action | undefined {
    const column = child(part, 'output_col_name');
    const operation = child(part, 'operation');
    const alias = child(part, 'expression');
    const given = [operation, alias].filter(({ value }) => value !== undefined);
    if (given.length === 2) {
      const message = 'An action has both "operation" and "expression", which mean the same';
      this.findings.push({ code: 'shape', path: alias.path, rule, message, suggestion: 'keep one of them' });
    } else if (given.length === 0 && isObject(part.value)) {
      const suggestion = 'add the key "operation", with the value to write';
      this.findings.push({ code: 'missing-key', path: part.path, rule, message: '"operation" is missing', suggestion });
    }
    const text = textOf(column);
    if (text === undefined) return undefined;
    return {
      column: { text, path: column.path, rule },
      value: this.codeOrNull(given[0] ?? operation, rule),
      otherwise: this.code(child(part, 'otherwise'), rule),
    };
  }

  private code({ value, path }: Part, rule?: string): Located | undefined {
    if (value === undefined || typeof value === 'object') return undefined;
    return { text: typeof value === 'string' ? value : this.document.textAt(path), path, rule };
  }

  /** A missing expression is a finding already; NULL stands in for it so that it causes no others. */
  private codeOrNull(part: Part, rule?: string): Located {
    return this.code(part, rule) ?? { text: 'NULL', path: part.path, rule };
  }
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function partAt(document: Document, path: Path): Part {
  return path.reduce<Part>(child, { value: document.value, path: [] });
}

function child({ value, path }: Part, key: string | number): Part {
  return { value: isObject(value) ? value[key] : undefined, path: [...path, key] };
}

function items(part: Part): Part[] {
  if (Array.isArray(part.value)) return part.value.map((value, index) => ({ value, path: [...part.path, index] }));
  return isObject(part.value) ? [part] : [];
}

function entries(part: Part): [string, Part][] {
  return isObject(part.value) ? Object.keys(part.value).map((key) => [key, child(part, key)]) : [];
}

function textOf({ value }: Part): string | undefined {
  return typeof value === 'string' ? value : undefined;
}
