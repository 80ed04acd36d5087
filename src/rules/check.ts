import { distance } from 'fastest-levenshtein';
import { Binder, syntaxFinding } from './bind.js';
import { ColumnScope } from './columns.js';
import { columnsRead, type Expression } from './expression.js';
import { addedColumns, type Fitting, fit, type LookupTables } from './fitting.js';
import { limitFindings, measureFindings } from './guards.js';
import { nameFindings } from './names.js';
import { ParamScope } from './params.js';
import { byPosition, didYouMean, errorsOf, type Finding, type Path, type Problem } from './problems.js';
import type { RulesFile } from './rules-file.js';
import {
  type Check,
  type Derived,
  type Guard,
  keyOf,
  type Located,
  type Measure,
  type Params,
  type Report,
  type Rule,
  type Ruleset,
  targetsOf,
} from './ruleset.js';
import { type Field, findField, parseType, type SqlType } from './sql/types.js';
import type { Table } from './tables/model.js';

export interface CheckOptions {
  /** Without the input's columns, any name that a rule reads is taken to be one. */
  input?: readonly Field[] | undefined;
  /** Whether a function that is not SQL may be Python. Only the job can tell if it is. */
  hasPythonFunctions?: boolean;
  /** Values for `:name`, over the ruleset's defaults. */
  params?: Params | undefined;
  /** The files of its lookups. */
  lookups?: LookupTables | undefined;
}

/** A ruleset with no errors, ready to compile. Every column is spelled as the output spells it. */
export interface CheckedRuleset extends Fitting {
  name: string | undefined;
  /** With the columns of defaults and lookups. */
  input: Field[];
  /** In the order of first writing. */
  written: WrittenColumn[];
  rules: CheckedRule[];
  checks: Check<Expression>[];
  guards: Guard<Expression>[];
  reports: Report<Expression>[];
  tables: Table<Expression>[];
  derived: Derived;
}

export interface CheckedRule extends Rule<Expression> {
  /** Its conditions as they were written. */
  conditionTexts: string[];
}

export interface WrittenColumn {
  name: string;
  declared: { type: SqlType; path: Path } | undefined;
}

/** Finds every problem that can be seen without Spark. `ruleset` is there when none of them is an error. */
export function checkRuleset(
  file: RulesFile,
  options: CheckOptions = {},
): { problems: Problem[]; ruleset?: CheckedRuleset } {
  const read = file.read(options.input);
  if (!read) return { problems: file.problems };
  const { ruleset, findings } = read;
  const fitting = fit(ruleset, options.input, options.lookups ?? [], findings);
  // Without a lookup's columns, each use of one would be another error.
  const isInputKnown = options.input !== undefined && fitting.lookups.length === ruleset.lookups.length;
  const columns = new ColumnScope(ruleset, [...(options.input ?? []), ...addedColumns(fitting)], isInputKnown);
  const params = new ParamScope(ruleset.params, options.params ?? {});
  const binder = new Binder(ruleset.functions, columns, params, options.hasPythonFunctions ?? false);

  const declared = declaredColumns(ruleset, columns, findings);
  const written = new Map<string, WrittenColumn>();
  const write = (column: Located): Located => {
    if (ruleset.protectsInput && findField(columns.input, column.text)) findings.push(overwritten(column));
    const name = columns.define(column.text);
    written.set(name, { name, declared: declared.get(name) });
    return { ...column, text: name };
  };
  // A table's outputs all read the row as the table found it.
  const bindTable = (table: Table): Table<Expression> => ({
    ...table,
    subjects: table.subjects.map((subject) => ({ ...subject, value: binder.bind(subject.value) })),
    outputs: table.outputs
      .map((output) => ({ ...output, values: output.values.map((value) => binder.bind(value)) }))
      .map((output) => ({ ...output, column: write(output.column) })),
  });
  const [tableAt, tables] = [new Map(ruleset.tables.map((table) => [table.first, table])), [] as Table<Expression>[]];
  for (const { name } of ruleset.derived.columns) columns.define(name);
  const rules = ruleset.rules.map((rule, at) => {
    const table = tableAt.get(at);
    if (table) tables.push(bindTable(table));
    return {
      ...rule,
      conditionTexts: rule.conditions.map(({ text }) => text),
      conditions: rule.conditions.map((condition) => binder.bind(condition)),
      actions: rule.actions.map((action) => {
        const [value, otherwise] = [binder.bind(action.value), action.otherwise && binder.bind(action.otherwise)];
        if (!columns.has(action.column.text)) findings.push(...misspeltTarget(action.column, value));
        return { column: write(action.column), value, otherwise };
      }),
    };
  });
  // A declared column has its type whether or not a rule writes it.
  for (const [name, declaration] of declared) written.set(name, { name, declared: declaration });
  const checks = ruleset.checks.map((check) => ({ ...check, expression: binder.bind(check.expression) }));
  const ruleNames = rules.map(({ name }) => name);
  const bindMeasure = (measure: Measure): Measure<Expression> => {
    findings.push(...measureFindings(measure, ruleNames));
    return {
      ...measure,
      of: measure.of && binder.bind(measure.of),
      where: measure.where && binder.bind(measure.where),
    };
  };
  const guards = ruleset.guards.map((guard) => ({ ...(guard as Guard<never>), ...bindMeasure(guard) }));
  findings.push(...guards.flatMap(limitFindings));
  const reports = ruleset.reports.map((report) => ({
    ...report,
    by: report.by.map((group) => ({ ...group, value: binder.bind(group.value) })),
    figures: report.figures.map(bindMeasure),
  }));
  for (const definition of ruleset.functions) binder.inspect(definition);
  findings.push(...params.misspelt([]));

  const found = distinct([...findings, ...nameFindings(ruleset, columns.input), ...binder.findings]);
  const problems = [...file.problems, ...found.map((finding) => file.locate(finding))].sort(byPosition);
  if (errorsOf(problems).length > 0) return { problems };
  const checked = {
    name: ruleset.name,
    input: columns.input,
    written: [...written.values()],
    rules,
    checks,
    guards,
    reports,
    tables,
    derived: ruleset.derived,
    ...fitting,
  };
  return { problems, ruleset: checked };
}

function declaredColumns(
  ruleset: Ruleset,
  columns: ColumnScope,
  findings: Finding[],
): Map<string, WrittenColumn['declared']> {
  const targets = targetsOf(ruleset).map(({ text }) => ({ name: text }));
  const declared = new Map<string, WrittenColumn['declared']>();
  for (const { column, type } of ruleset.declared) {
    if (!findField(targets, column) && !columns.has(column) && columns.inputIsKnown) {
      const names = [...targets, ...columns.input].map(({ name }) => name);
      const message = `${column} is declared, but no rule writes it and the input lacks it`;
      const suggestion = didYouMean(column, names) ?? 'remove it';
      findings.push({ code: 'unknown-column', path: type.path, atKey: true, message, suggestion });
    }
    const name = columns.define(column);
    try {
      declared.set(name, { type: parseType(type.text), path: type.path });
    } catch (error) {
      findings.push(syntaxFinding(error, type));
    }
  }
  return declared;
}

function overwritten({ text, path, rule }: Located): Finding {
  const message = `${text} is a column of the input, which "protect_input" keeps rules from writing`;
  return { code: 'protected-column', path, rule, message, suggestion: 'write a new column instead' };
}

/** `prise = price * 0.9` makes a new column and leaves the price as it was. */
function misspeltTarget({ text, path, rule }: Located, value: Expression): Finding[] {
  const letters = (name: string): string => keyOf(name.normalize('NFKC')).replace(/[^\p{L}\p{N}]/gu, '');
  const isSlip = (name: string): boolean =>
    name.length > 3 && !/\d/.test(name + text) && distance(letters(name), letters(text)) <= 1;
  const meant = [...columnsRead(value)].find(isSlip);
  if (meant === undefined || text !== text.trim()) return [];
  const [message, suggestion] = [`${text} is a new column, computed from ${meant}`, `${text}: did you mean ${meant}?`];
  return [{ severity: 'warning', code: 'similar-column', path, rule, message, suggestion }];
}

/** A mistake in a SQL function is found again at each call. */
function distinct(findings: Finding[]): Finding[] {
  const seen = new Set<string>();
  return findings.filter(({ code, path, span, message }) => {
    const key = JSON.stringify([code, path, span, /^table|^unknown-field/.test(code) && message]);
    return !seen.has(key) && seen.add(key);
  });
}
