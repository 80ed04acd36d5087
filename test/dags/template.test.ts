import { expect, it } from 'vitest';
import { dateReader } from '../../src/dags/object-keys.js';
import { ruleRequestOf } from '../../src/dags/rule-request.js';
import { renderText, renderValue, TemplateError } from '../../src/dags/template.js';
import { millisOf } from '../../src/rules/time.js';
import { forAnyRunOf, outcomeOf } from '../support/texts.js';

const scope = { ds: '2024-03-01', params: { list: [1, 2], text: "o'k {{ ds }}", empty: '', none: null } };

it.each([
  ['{{ds}}/{{ ds_nodash }}', '2024-03-01/20240301'],
  ['{{ ds - 1 }} {{ ds+31d }} {{ macros.ds_add(ds, -366) }}', '2024-02-29 2024-04-01 2023-03-01'],
  ['{{ year }}/{{ month - 1 }}/{{ day - 1 day }}', '2024/02/29'],
  ['{{ params.list }}', [1, 2]],
  ['{{ params.none }}', null],
  [{ a: ['n{{ params.list.1 }}', 3] }, { a: ['n2', 3] }],
  ['<{{ params.text }}>', "<o'k {{ ds }}>"],
  ["{{ '{{' }} x }}", '{{ x }}'],
])('renders %j', (template, expected) => expect(renderValue(template, scope)).toEqual(expected));

it.each([
  ['x{{ params.list }}', /is a list/],
  ['x{{ params.none }}', /is null/],
  ['{{ params.constructor }}', /params has no constructor/],
])('refuses %s', (template, message) => expect(() => renderValue(template, scope)).toThrow(message));

it('makes a request with paths from the folder, and a filter in which values stay text', () => {
  const task = {
    rules: 'r.yaml',
    input: 'glue://db.t',
    output: '/out/{{ year }}',
    partitionFilter: "k = '{{ params.text }}'",
    date: '{{ ds - 1 }}',
  };
  expect(ruleRequestOf(task, scope, '/p')).toMatchObject({
    rules: '/p/r.yaml',
    input: 'glue://db.t',
    output: '/out/2024',
    partitionFilter: "k = 'o''k {{ ds }}'",
    date: '2024-02-29',
  });
  expect(() => ruleRequestOf({ ...task, input: 'data/{{ params.empty }}' }, scope, '/p')).toThrow(/is empty/);
});

it.each([
  ['s3://b/ds={{ ds }}/_SUCCESS', 's3://b/ds=2026-01-31/_SUCCESS', '2026-01-31'],
  ['s3://b/{{ year }}/{{ month }}/{{ day }}/*.csv', 's3://b/2026/01/31/a (1).csv', '2026-01-31'],
  ['s3://b/{{ year }}/f-{{ ds_nodash }}.csv', 's3://b/2026/f-20260131.csv', '2026-01-31'],
  ['s3://b/{{ year }}/f-{{ ds_nodash }}.csv', 's3://b/2025/f-20260131.csv', undefined],
  ['s3://b/{{ ds }}/*.csv', 's3://b/2026-01-31/_temporary/a.csv', undefined],
  ['s3://b/{{ ds }}.csv', 's3://b/2026-01-31xcsv', undefined],
  ['s3://b/{{ ds }}', 's3://b/2026-02-30', undefined],
])('reads by %s from %s', (pattern, uri, date) => expect(dateReader(pattern)(uri)).toBe(date));

it('reads lengths of time', () => {
  expect(['250ms', '1h30m', '2 days', '1.5 hours', '5 min', '4', '1 month', '-1h'].map(millisOf)).toEqual([
    250,
    5_400_000,
    172_800_000,
    5_400_000,
    300_000,
    Number.NaN,
    Number.NaN,
    Number.NaN,
  ]);
});

it('gives text or a diagnostic for any template', () => {
  forAnyRunOf(
    '{{ }} {{ds }} ds + - 1 99999999999 d params . list [ ] ( ) , macros.ds_add __proto__ constructor',
    (text) => {
      expect(outcomeOf(() => renderText(text, scope))).toSatisfy(
        (outcome) => typeof outcome === 'string' || outcome instanceof TemplateError,
      );
    },
  );
});
