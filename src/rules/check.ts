import { distance } from 'fastest-levenshtein';
import { Binder, syntaxFinding } from './bind.js';
import type { CheckedRuleset, WrittenColumn } from './checked.js';
import { distinctBy } from './collections.js';
import { ColumnScope } from './columns.js';
import { columnsRead, type Expression } from './expression.js';
import { addedColumns, type Fitting, fit, type LookupTables } from './fitting.js';
import { limitFindings, measureFindings } from './guards.js';
import type { InputColumn } from './input-column.js';
import type { Located } from './located.js';
import { CURRENT_MEANINGS, holdsDecimal, type Meanings } from './meanings.js';
import { keyOf } from './name-key.js';
import { nameFindings } from './names.js';
import { ParamScope } from './params.js';
import { byPosition, capped, didYouMean, errorsOf, type Finding, type Problem } from './problems.js';
import type { RulesFile } from './rules-file.js';
import { type Action, type Guard, type Measure, type Params, type Ruleset, targetsOf } from './ruleset.js';
import { slipsIn } from './slips/slips.js';
import { type Field, findField, parseType } from './sql/types.js';
import { fieldFinding, fieldPathOf, withField } from './struct-fields.js';
import type { Table } from './tables/model.js';

export interface CheckOptions {
  /** Without the input's columns, any name that a rule reads is taken to be one. */
  input?: readonly InputColumn[] | undefined;
  /** Default: the current ones. */
  meanings?: Meanings | undefined;
  /** For rows that have the columns of defaults and lookups already, those columns. Their files are then not needed. */
  added?: readonly Field[] | undefined;
  /** Whether a function that is not SQL may be Python. Only the job can tell if it is. */
  hasPythonFunctions?: boolean;
  /** Values for `:name`, over the ruleset's defaults. */
  params?: Params | undefined;
  /** The files of its lookups. */
  lookups?: LookupTables | undefined;
}

type Declaration = NonNullable<WrittenColumn['declared']>;

const NO_FITTING: Fitting = { defaults: [], lookups: [] };
/** One place can have several findings with these codes, which only their messages tell apart. */
const MANY_IN_ONE_PLACE = /^(table|unknown-field|read-as-text|overwritten)/;

/** Finds every problem that can be seen without Spark. `ruleset` is there when none of them is an error. */
export function checkRuleset(
  file: RulesFile,
  options: CheckOptions = {},
): { problems: Problem[]; ruleset?: CheckedRuleset } {
  const { meanings = CURRENT_MEANINGS } = options;
  const read = file.read(options.input, meanings);
  if (!read) return { problems: file.problems };
  const { ruleset, findings } = read;
  const fitting = options.added ? NO_FITTING : fit(ruleset, options.input, options.lookups ?? [], findings);
  const added = options.added ?? addedColumns(fitting);
  // Without a lookup's columns, each use of one would be another error.
  const hasLookups = options.added !== undefined || fitting.lookups.length === ruleset.lookups.length;
  const isInputKnown = options.input !== undefined && hasLookups;
  const columns = new ColumnScope(ruleset, [...(options.input ?? []), ...added], isInputKnown);
  const params = new ParamScope(ruleset.params, options.params ?? {});
  const binder = new Binder(ruleset.functions, columns, params, options.hasPythonFunctions ?? false, meanings);

  // A foreign format's result names whole columns, whatever is in their names.
  const writesFields = meanings > 1 && ruleset.derived.layers.length === 0;
  const declared = declaredColumns(ruleset, columns, findings, writesFields);
  const declaredFields = [...declared].map(([name, { type }]) => ({ name, type }));
  const mayHoldFields = writesFields
    ? [...declaredFields.filter(({ name }) => columns.has(name)), ...columns.input]
    : [];
  const written = new Map<string, WrittenColumn>();
  const write = (column: Located): Located => {
    if (ruleset.protectsInput && findField(columns.input, column.text)) findings.push(overwritten(column));
    const name = columns.define(column.text);
    written.set(name, { name, declared: declared.get(name) });
    return { ...column, text: name };
  };
  const bindAction = (action: Action): Action<Expression> => {
    const value = binder.bind(action.value);
    const otherwise = action.otherwise && binder.bind(action.otherwise);
    const field = fieldPathOf(action.column.text, mayHoldFields);
    if (!field) {
      if (!columns.has(action.column.text)) findings.push(...misspeltTarget(action.column, value));
      return { column: write(action.column), value, otherwise };
    }
    const finding = fieldFinding(field, action.column);
    if (finding) findings.push(finding);
    const to = findField(declaredFields, action.column.text)?.type;
    const whole = (part: Expression): Expression =>
      withField(
        field,
        to ? { kind: 'cast', to, lenient: false, args: [part], source: part.source, span: part.span } : part,
      );
    const column = write({ ...action.column, text: field.column.name });
    return { column, value: whole(value), otherwise: otherwise && whole(otherwise) };
  };
  // A table's outputs all read the row as the table found it.
  const bindTable = (table: Table): Table<Expression> => ({
    ...table,
    subjects: table.subjects.map((subject) => ({ ...subject, value: binder.bind(subject.value) })),
    outputs: table.outputs
      .map((output) => ({ ...output, values: output.values.map((value) => binder.bind(value)) }))
      .map((output) => ({ ...output, column: write(output.column) })),
  });
  const tableAt = new Map(ruleset.tables.map((table) => [table.first, table]));
  const tables: Table<Expression>[] = [];
  for (const { name } of ruleset.derived.columns) columns.define(name);
  const rules = ruleset.rules.map((rule, at) => {
    const table = tableAt.get(at);
    if (table) tables.push(bindTable(table));
    return {
      ...rule,
      conditionTexts: rule.conditions.map(({ text }) => text),
      conditions: rule.conditions.map((condition) => binder.bind(condition)),
      actions: rule.actions.map(bindAction),
    };
  });
  // A declared column has its type whether or not a rule writes it.
  for (const [name, declaration] of declared) if (columns.has(name)) written.set(name, { name, declared: declaration });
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

  const checked: CheckedRuleset = {
    name: ruleset.name,
    meanings,
    isExact: meanings > 1 && declaredFields.some(({ type }) => holdsDecimal(type)),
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
  const isTooLarge = binder.findings.some(({ code }) => code === 'too-large');
  const slips = meanings > 1 && !isTooLarge ? slipsIn(checked) : [];
  const found = distinct([...findings, ...nameFindings(ruleset, columns.input), ...binder.findings, ...slips]);
  const problems = [...file.problems, ...capped(found).map((finding) => file.locate(finding))].sort(byPosition);
  return errorsOf(problems).length > 0 ? { problems } : { problems, ruleset: checked };
}

/** The type of a struct's field is among these too, under a name that is no column's. */
function declaredColumns(
  ruleset: Ruleset,
  columns: ColumnScope,
  findings: Finding[],
  writesFields: boolean,
): Map<string, Declaration> {
  const targets = targetsOf(ruleset).map(({ text }) => ({ name: text }));
  const declared = new Map<string, Declaration>();
  for (const { column, type } of ruleset.declared) {
    if (!findField(targets, column) && !columns.has(column) && columns.inputIsKnown) {
      const names = [...targets, ...columns.input].map(({ name }) => name);
      const message = `${column} is declared, but no rule writes it and the input lacks it`;
      const suggestion = didYouMean(column, names) ?? 'remove it';
      findings.push({ code: 'unknown-column', path: type.path, atKey: true, message, suggestion });
    }
    const isField = writesFields && fieldPathOf(column, columns.input) !== undefined;
    const name = isField ? column : columns.define(column);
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
  const message = `${text} is a new column, computed from ${meant}`;
  const suggestion = `${text}: did you mean ${meant}?`;
  return [{ severity: 'warning', code: 'similar-column', path, rule, message, suggestion }];
}

/** A mistake in a SQL function is found again at each call. */
function distinct(findings: Finding[]): Finding[] {
  return distinctBy(findings, ({ code, path, span, message }) =>
    JSON.stringify([code, path, span, MANY_IN_ONE_PLACE.test(code) && message]),
  );
}
