import { expect, it } from 'vitest';
import { isSqlFile, statementsOf } from '../../src/dags/sql-script.js';

const fill = (sql, value = null) => statementsOf(sql, { ds: '2026-01-31', params: { x: value } });

it.each([
  ['SELECT 1; SELECT 2;', ['SELECT 1', 'SELECT 2']],
  ["SELECT ';', \";\", `;`, 'a\\';'", ["SELECT ';', \";\", `;`, 'a\\';'"]],
  ["SELECT r'\\'; SELECT 2", ["SELECT r'\\'", 'SELECT 2']],
  ["SELECT 1 -- it's; so\r\n; /* ; */ ;\n-- the end", ["SELECT 1 -- it's; so"]],
  ['SELECT /*+ BROADCAST(t) */ 1', ['SELECT /*+ BROADCAST(t) */ 1']],
  ['SELECT 1; -- old Mac\rSELECT 2', ['SELECT 1', '-- old Mac\rSELECT 2']],
  ['-- goes on \\\nSELECT 1', []],
  [' ;\n', []],
])('splits %j', (sql, statements) => {
  expect(fill(sql)).toEqual(statements);
});

it.each([
  ["'{{ params.x }}'", "o'; DROP TABLE t; --", "'o\\'; DROP TABLE t; --'"],
  ['"a{{ params.x }}"', '\\"', '"a\\\\\\""'],
  ['parquet.`/in/{{ params.x }}`', 'a`b', 'parquet.`/in/a``b`'],
  ['{{ params.x }}', 'shop.orders', 'shop.orders'],
  ['1 -{{ params.x }}', -2.5, '1 -(-2.5)'],
  ["1 -- {{ params.x }}\n, '{{ ds - 1 }}'", '\n; DROP TABLE t', "1 -- \n, '2026-01-30'"],
  ["'{{ params.x }}'", '{{ ds }}$&', "'{{ ds }}$&'"],
])('keeps a value a value in %j', (sql, value, filled) => {
  expect(fill(`SELECT ${sql}`, value)).toEqual([`SELECT ${filled}`]);
});

it.each([
  ['ds = {{ ds }}', /outside quotes.*Write '\{\{ ds \}\}'/],
  ['{{ params.x }}', /neither a number nor a name/],
  ["r'{{ params.x }}'", /raw string/],
  ["'\\{{ params.x }}'", /follows a backslash/],
  ["/* /* */ '{{ params.x }}' */", /within another/],
  ['\0', /NUL/],
])('refuses %j', (sql, message) => {
  expect(() => fill(`SELECT ${sql}`, '1 OR 1 = 1')).toThrow(message);
});

it('tells a file from a statement', () => {
  const texts = ['a b/{{ ds }}.SQL', 's3://b/q.sql', 'SELECT t.sql', 'SELECT 1'];
  expect(texts.map(isSqlFile)).toEqual([true, true, false, false]);
});
