import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { testRules } from '../../../../src/api/test.js';
import { jsonColumns } from '../../../../src/input/json-types.js';
import { parseType } from '../../../../src/rules/sql/types.js';
import { Scratch } from '../../../../src/spark/scratch.js';
import { conformance, temporaryFolders } from '../../../support/files.js';
import { branchingGraph, expression, row, SCHEMA, tableGraph } from '../../../support/random-zen.js';
import { sparkLines } from '../../../support/spark-lines.js';
import { answersIn, askZen, comparable, expressionQueries } from '../../../support/zen.js';

const folderWith = temporaryFolders();
const seed = Number(process.env.RULEWRIGHT_SEED ?? 1);
const scale = Number(process.env.RULEWRIGHT_RULESETS ?? 16) / 16;
const sample = (arbitrary, numRuns) =>
  JSON.parse(JSON.stringify(fc.sample(arbitrary, { seed, numRuns, unbiased: true })));
const rows = sample(row, 25);
const onSpark = async (queries, spark) =>
  answersIn(await Scratch.use((scratch) => scratch.execute('query', queries, { spark })));

it("gives what GoRules' engine gives for random expressions", async () => {
  const file = folderWith({ rows: rows.map((each) => JSON.stringify({ c: each })).join('\n') })('rows');
  const cases = sample(expression, 180 * scale).map((text) => ({ expression: text, column: 'c' }));
  const { compiled, queries } = expressionQueries(cases, [{ name: 'c', type: parseType(`struct<${SCHEMA}>`) }], file);
  expect(compiled.length).toBeGreaterThan(cases.length * 0.95);
  const questions = compiled.flatMap(({ expression: text }) => rows.map((input) => ({ expression: text, input })));
  const theirs = await askZen(questions);
  const ours = (await onSpark(queries, sparkLines[0])).flat();
  const told = ({ value, error }) => JSON.stringify(error ? 'an error' : comparable(value));
  const differing = questions.flatMap((question, at) =>
    ours[at].doubt || told(ours[at]) === told(theirs[at])
      ? []
      : [[question.expression, `${told(ours[at])} for ${told(theirs[at])} on ${JSON.stringify(question.input)}`]],
  );
  expect(Object.fromEntries(differing)).toEqual({});
  expect(ours.filter(({ doubt, error }) => !doubt && !error).length).toBeGreaterThan(ours.length / 2);
});

it("gives what GoRules' engine gives for random tables and branches", async () => {
  const graphs = [...sample(tableGraph, 8 * scale), ...sample(branchingGraph, 8 * scale)];
  const theirs = await askZen(graphs.flatMap((graph) => rows.map((input) => ({ graph, input }))));
  const path = folderWith(
    Object.fromEntries(
      graphs
        .map((_, at) => [
          `${at}.test.json`,
          { rules: `${at}.json`, schema: SCHEMA, cases: rows.map((input) => ({ input })) },
        ])
        .concat(graphs.map((graph, at) => [`${at}.json`, graph])),
    ),
  );
  const { files } = await testRules(graphs.map((_, at) => path(`${at}.test.json`)));
  expect(files.flatMap(({ problems }) => problems)).toEqual([]);
  // A column that the graph does not write stays, where ZEN's result may lack it.
  const written = (result, given) =>
    result
      ? comparable({
          fee: result.fee ?? null,
          o: result.o ?? given.o ?? null,
          r: result.r ?? null,
          all: result.all ?? null,
        })
      : 'an error';
  const ours = files.flatMap(({ cases }) => cases.map(({ output }, at) => written(output, rows[at])));
  expect(ours).toEqual(
    theirs.map(({ value, error }, at) => written(error ? null : (value ?? {}), rows[at % rows.length])),
  );
});

it.skipIf(!conformance)("gives the expected value for each of GoRules' own expressions that it compiles", async () => {
  const json5 = (text) => JSON.parse(JSON.stringify(runInNewContext(`(${text?.trim() || '{}'})`)));
  const lines = ['standard', 'unary', 'date'].flatMap((name) => {
    const text = readFileSync(join(conformance, `cases/zen-expressions/${name}.csv`), 'utf8').replace(/^#.*/gm, '');
    return parse(text, {
      delimiter: ';',
      from: 2,
      relax_quotes: true,
      relax_column_count: true,
      skip_empty_lines: true,
    }).map((fields) => ({ fields, isUnary: name === 'unary' }));
  });
  const cases = lines.map(({ fields, isUnary }, at) => ({
    expression: fields[0],
    column: `c${at}`,
    isUnary,
    input: { _: 0, ...(fields.length > 2 && json5(fields[1])) },
    expected: json5(fields.at(-1)),
  }));
  const record = JSON.stringify(Object.fromEntries(cases.map(({ column, input }) => [column, input])));
  const { compiled, queries } = expressionQueries(cases, jsonColumns([record]), folderWith({ record })('record'));
  const ours = await onSpark(queries, sparkLines.at(-1));
  const told = compiled.map(({ expression: text, expected }, at) => [
    text,
    ours[at][0].error || ours[at][0].doubt ? 'no value' : comparable(ours[at][0].value),
    comparable(expected),
  ]);
  expect(told.filter(([, got, expected]) => JSON.stringify(got) !== JSON.stringify(expected))).toEqual([]);
  expect([compiled.length, cases.length]).toEqual([708, 816]);
});
