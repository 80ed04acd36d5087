import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { jsonSource } from '../../../src/console/web/editor/json-source.js';
import { itemsAt, textAt } from '../../../src/console/web/editor/source.js';
import { yamlSource } from '../../../src/console/web/editor/yaml-source.js';
import { hunksOf } from '../../../src/console/web/rules/lines.js';
import { packagePath } from '../../../src/package.js';
import { documentOf } from '../../support/rules.js';

const YAML = `# Kept
params: { rate: 0.10, id: 12345678901234567890 }
rules:
  - rule_name: A # first
    conditions: { expression: n > 1 }
    actions: [{ output_col_name: x, operation: 1.50 }]
  - rule_name: B
    description:
    actions:
      - output_col_name: x
        operation: |
          x + 1
`;
const JSONC = `// Kept
{ "params": { "rate": 0.10, "id": 12345678901234567890 },
  "rules": [
    { "rule_name": "A", "conditions": { "expression": "n > 1" }, "actions": [{ "output_col_name": "x", "operation": 1.50 }] },
    { "rule_name": "B", "description": null, "actions": [{ "output_col_name": "x", "operation": "x + 1\\n" }]}]}`;

describe.each([
  ['rules.yaml', yamlSource, YAML],
  ['rules.json', jsonSource, JSONC],
])('%s', (name, open, text) => {
  const source = open(text);
  /** The run's own reader must find just the change that `change` makes to the data. */
  const expectRead = (edited, change) => {
    const document = documentOf(edited, name);
    const expected = documentOf(text, name).value;
    change(expected.rules);
    expect([document.problems, document.value]).toEqual([[], expected]);
    expect(edited).toMatch(/Kept.*0\.10,.*12345678901234567890/s);
  };

  it('shows values as they were written', () => {
    expect(textAt(source.tree, ['rules', 0, 'actions', 0, 'operation'])).toBe('1.50');
    expect(textAt(source.tree, ['rules', 1, 'description'])).toBe('');
    expect(itemsAt(source.tree, ['rules', 0, 'conditions'])).toEqual([['rules', 0, 'conditions']]);
  });

  it('writes any text as that text, in any field', () => {
    const awkward = fc.constantFrom('null', 'True', '1e3', '', ' a', 'a: b # c', '*x', 'a\n\nb\n', "'x'", '{a}, b');
    const fields = fc.constantFrom(
      [0, 'rule_name'],
      [0, 'description'],
      [1, 'description'],
      [0, 'actions', 0, 'operation'],
      [1, 'actions', 0, 'operation'],
    );
    fc.assert(
      fc.property(fc.oneof(awkward, fc.string({ unit: 'grapheme' })), fields, (value, path) => {
        const edited = source.set(['rules', ...path], value);
        expectRead(edited, (rules) =>
          Reflect.set(
            path.slice(0, -1).reduce((node, key) => node[key], rules),
            path.at(-1),
            value,
          ),
        );
        expect(textAt(open(edited).tree, ['rules', ...path])).toBe(value);
      }),
      { numRuns: 300 },
    );
  });

  it('adds, removes and moves', () => {
    const item = { expression: 'a, b' };
    expectRead(source.set(['rules', 0, 'cascade_group'], [1, -2]), ([a]) =>
      Object.assign(a, { cascade_group: [1, -2] }),
    );
    expectRead(source.append(['rules', 0, 'conditions'], item), ([a]) =>
      Object.assign(a, { conditions: [a.conditions, item] }),
    );
    expectRead(source.append(['rules', 1, 'conditions'], item), ([, b]) => Object.assign(b, { conditions: [item] }));
    expectRead(source.append(['rules'], { table: 'a.csv' }), (rules) => rules.push({ table: 'a.csv' }));
    expectRead(source.remove(['rules', 0]), (rules) => rules.shift());
    expectRead(source.remove(['rules', 1]), (rules) => rules.pop());
    expectRead(source.remove(['rules', 1, 'actions', 0]), ([, b]) => b.actions.pop());
    expectRead(source.remove(['rules', 0, 'conditions']), ([a]) => delete a.conditions);
    expectRead(source.remove(['rules', 0, 'absent']), () => {});
    expectRead(source.swap(['rules'], 0), (rules) => rules.reverse());
  });

  it('has no form if it does not parse', () => expect(open(`${text}\n]`)).toBeUndefined());
});

it('has no form with an alias, since a change would reach further than it seems', () => {
  expect(yamlSource('rules: [&a { rule_name: A }, *a]')).toBeUndefined();
});

it('leaves the other lines of a YAML file as they were', () => {
  const text = readFileSync(packagePath('examples/flights/pricing.yaml'), 'utf8');
  const edited = yamlSource(text).append(['rules', 1, 'conditions'], { expression: 'stops = 0' });
  const { removed, added } = hunksOf(text.split('\n'), edited.split('\n')).at(0);
  expect([removed, added]).toEqual([[], ['      - expression: "stops = 0"']]);
  expect(edited.replace(`${added[0]}\n`, '')).toBe(text);
});
