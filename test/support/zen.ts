import { execFileSync } from 'node:child_process';
import { evaluate } from '../../src/compile/foreign/jdm/evaluate.js';
import { parseExpression, parseUnary } from '../../src/compile/foreign/jdm/parse.js';
import { asJson } from '../../src/compile/foreign/jdm/read.js';
import { Refusal } from '../../src/compile/foreign/refusal.js';
import { fromInput } from '../../src/compile/foreign/values/input.js';
import { Scope } from '../../src/compile/foreign/values/scope.js';
import { memberOf, sqlOf } from '../../src/compile/foreign/values/value.js';
import { sparkSettings } from '../../src/compile/settings.js';
import { sourceOf } from '../../src/compile/source/source.js';
import { packagePath } from '../../src/package.js';
import { jsonLinesShape } from '../../src/rules/input-shape.js';
import { ensureZen } from '../../src/spark/setup/tools.js';

const AT_ONCE = 30;

export async function askZen(questions) {
  const { python } = await ensureZen(console.error);
  return JSON.parse(
    execFileSync(python, [packagePath('test/support/zen_reference.py')], {
      input: JSON.stringify(questions),
      maxBuffer: 2 ** 28,
    }),
  );
}

/**
 * Queries that evaluate ZEN expressions on the rows of a file. Each case is `{expression, column, isUnary}`, where
 * `column` is the struct that is its context. Those that are refused are left out, and the rest are `compiled`.
 */
export function expressionQueries(cases, columns, file) {
  const built = cases.flatMap((given, at) => {
    const scope = new Scope("TIMESTAMP '2026-01-31T12:00:00Z'", String(at));
    const context = fromInput(given.column, columns.find(({ name }) => name === given.column).type, true).value;
    try {
      const environment = { scope, context, specials: new Map([['$', () => memberOf(context, '$')]]) };
      const { result, error, doubt } = scope.apart(() =>
        sqlOf(asJson(scope, evaluate((given.isUnary ? parseUnary : parseExpression)(given.expression), environment))),
      );
      return [
        {
          given,
          ...scope.bindings.layersFor([`named_struct('value', ${result}, 'error', ${error}, 'doubt', ${doubt})`]),
        },
      ];
    } catch (error) {
      if (error instanceof Refusal) return [];
      throw error;
    }
  });
  const queries = Array.from({ length: Math.ceil(built.length / AT_ONCE) }, (_, number) => {
    const batch = built.slice(number * AT_ONCE, (number + 1) * AT_ONCE);
    const source = sourceOf(
      jsonLinesShape(
        columns.filter(({ name }) => batch.some(({ given }) => given.column === name)),
        file,
      ),
    );
    const depth = Math.max(...batch.map(({ layers }) => layers.length));
    source.layers.push(...Array.from({ length: depth }, (_, at) => batch.flatMap(({ layers }) => layers[at] ?? [])));
    return {
      formatVersion: 1,
      settings: { ...sparkSettings('Asia/Kolkata'), 'spark.sql.codegen.wholeStage': 'false' },
      frames: [{ name: 'records', source }],
      answers: [
        { name: 'rows', sql: `SELECT ${batch.map(({ results }, at) => `${results[0]} AS a${at}`)} FROM records` },
      ],
    };
  });
  return { compiled: built.map(({ given }) => given), queries };
}

/** For each case that was compiled, `{value, error, doubt}` for each row. */
export function answersIn(outcomes) {
  return outcomes.flatMap((outcome) => {
    if (outcome.kind !== 'done') throw new Error(outcome.message);
    const rows = outcome.result.rows.map((text) => Object.values(JSON.parse(text)));
    return rows[0].map((_, at) => rows.map((row) => row[at]));
  });
}

/** With numbers to twelve digits, and without the keys that are null, since a column cannot tell those from absent ones. */
export function comparable(value) {
  if (typeof value === 'number') return Number(value.toPrecision(12)) + 0;
  if (Array.isArray(value)) return value.map(comparable);
  if (typeof value !== 'object' || value === null) return value ?? null;
  return Object.fromEntries(
    Object.entries(value).flatMap(([key, member]) => (member === null ? [] : [[key, comparable(member)]])),
  );
}
