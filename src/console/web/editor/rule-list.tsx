import { type ReactNode, useMemo, useState } from 'react';
import { isJson } from '../../../rules/document/is-json.js';
import type { Path } from '../../../rules/problems.js';
import type { ShownFile } from '../../../rulesets/drafts/model.js';
import { useView } from '../address.js';
import { Ask, Field } from '../parts/dialog.js';
import { Empty } from '../parts/states.js';
import { ShowMore } from '../parts/table.js';
import { jsonSource } from './json-source.js';
import { operationAt, RuleForm } from './rule-form.js';
import { itemsAt, type Source, type Tree, textAt, treeAt } from './source.js';
import type { Workbench } from './workbench.js';
import { yamlSource } from './yaml-source.js';

const PAGE = 100;

function openSource(name: string, text: string): Source | undefined {
  return isJson(name, text) ? jsonSource(text) : yamlSource(text);
}

/** The rules in their order, each in a line. One at a time is open as a form. */
export function RuleList({ bench }: { bench: Workbench }): ReactNode {
  const { name, text = '' } = bench.files.find(({ role }) => role === 'rules') as ShownFile;
  const source = useMemo(() => openSource(name, text), [name, text]);
  const [view, choose] = useView();
  const [words, setWords] = useState('');
  const [shownCount, setShownCount] = useState(PAGE);
  if (!source || !Array.isArray(treeAt(source.tree, ['rules']))) {
    return (
      <Empty title="This file cannot be shown as a form">
        It has a mistake in its syntax, or uses aliases. It can be changed under Source.
      </Empty>
    );
  }
  const { tree } = source;
  const { change, problems } = bench;
  const write = change && ((next: string): void => change({ name, text: next }));
  const paths = itemsAt(tree, ['rules']);
  const open = Number(view.get('rule') ?? -1);
  const fitting = paths.filter((path) =>
    JSON.stringify(treeAt(tree, path)).toLowerCase().includes(words.toLowerCase()),
  );
  const first = new Set(fitting.slice(0, shownCount));
  const listed = paths.filter((path, at) => at === open || first.has(path));
  const column = paths
    .map((path) => textAt(tree, [...(itemsAt(tree, [...path, 'actions'])[0] ?? []), 'output_col_name']))
    .find(Boolean);
  const addRule = (): void => {
    const action = { output_col_name: column ?? 'result', operation: '' };
    write?.(
      source.append(['rules'], {
        rule_name: `Rule${paths.length + 1}`,
        conditions: [{ expression: '' }],
        actions: [action],
      }),
    );
    choose({ rule: String(paths.length) });
  };
  const addTable = (table: string): void => {
    const rows = [
      ['hit policy', 'first'],
      ['rule', `when ${bench.vocabulary.columns[0]?.label ?? 'column'}`, 'then result', 'note'],
    ];
    const file = `${table}.csv`;
    change?.(
      { name, text: source.append(['rules'], { table: file }) },
      { name: file, sheets: [{ name: table, isHidden: false, rows }] },
    );
    choose({ tab: `${file}!0` }, true);
  };
  return (
    <>
      <div className="row">
        <input
          type="search"
          aria-label="Find a rule"
          placeholder="Find a rule"
          value={words}
          onChange={({ target }) => setWords(target.value)}
        />
        <span className="grows" />
        {write && <AddTable taken={bench.files.map((file) => file.name)} add={addTable} />}
        {write && (
          <button type="button" onClick={addRule}>
            Add a rule
          </button>
        )}
      </div>
      {listed.length === 0 && <Empty title={paths.length > 0 ? 'No rule fits' : 'No rules yet'} />}
      <ol className="rule-list">
        {listed.map((path) => {
          const at = Number(path[1]);
          const own = problems.filter(
            ({ site, file }) => file === name && site?.path[0] === 'rules' && site.path[1] === at,
          );
          const move = (step: -1 | 1): void => {
            write?.(source.swap(['rules'], Math.min(at, at + step)));
            choose({ rule: String(at + step) });
          };
          const remove = (): void => {
            write?.(source.remove(path));
            choose({ rule: null });
          };
          return (
            <li key={at}>
              <button
                type="button"
                aria-expanded={at === open}
                onClick={() => choose({ rule: at === open ? null : String(at) })}
              >
                <Summary tree={tree} path={path} />
                {own.some(({ severity }) => severity === 'error') && <span className="badge bad">error</span>}
              </button>
              {at === open && (
                <div className="stack">
                  {treeAt(tree, [...path, 'table']) === undefined ? (
                    <RuleForm source={source} path={path} write={write} problems={own} vocabulary={bench.vocabulary} />
                  ) : (
                    <p className="quiet">Its cells are in a tab of their own, above.</p>
                  )}
                  {write && (
                    <div className="row ends">
                      <button type="button" className="plain" disabled={at === 0} onClick={() => move(-1)}>
                        Move up
                      </button>
                      <button
                        type="button"
                        className="plain"
                        disabled={at === paths.length - 1}
                        onClick={() => move(1)}
                      >
                        Move down
                      </button>
                      <button type="button" className="plain danger" onClick={remove}>
                        Remove
                      </button>
                    </div>
                  )}
                </div>
              )}
            </li>
          );
        })}
      </ol>
      <ShowMore left={fitting.length - shownCount} show={() => setShownCount(shownCount + PAGE)} />
    </>
  );
}

function Summary({ tree, path }: { tree: Tree; path: Path }): ReactNode {
  const table = textAt(tree, [...path, 'table']);
  const conditions = itemsAt(tree, [...path, 'conditions']).map((item) => textAt(tree, [...item, 'expression']));
  const actions = itemsAt(tree, [...path, 'actions']).map(
    (item) => `${textAt(tree, [...item, 'output_col_name'])} = ${textAt(tree, operationAt(tree, item))}`,
  );
  return (
    <>
      <strong>{table || textAt(tree, [...path, 'rule_name']) || '(no name)'}</strong>
      <code className="grows">
        {table ? 'a decision table' : `${conditions.join(' and ') || 'always'} → ${actions.join(', ')}`}
      </code>
    </>
  );
}

function AddTable({ taken, add }: { taken: string[]; add: (name: string) => void }): ReactNode {
  return (
    <Ask verb="Add a table" title="Add a decision table" onYes={(form) => add(String(form.get('name')))}>
      <Field label="Name" hint="Letters, digits, _ and -. It is applied after the other rules, and can be moved.">
        <input
          name="name"
          pattern="\w[\w\-]{0,79}"
          required
          onChange={({ target }) =>
            target.setCustomValidity(taken.includes(`${target.value}.csv`) ? 'This name is taken.' : '')
          }
        />
      </Field>
    </Ask>
  );
}
