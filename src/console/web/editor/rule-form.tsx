import type { ReactNode } from 'react';
import type { Path } from '../../../rules/problems.js';
import type { PlacedProblem } from '../../../rulesets/drafts/model.js';
import { Field } from '../parts/dialog.js';
import { Code } from './code.js';
import type { Vocabulary } from './completion.js';
import { itemsAt, type Source, type Tree, textAt, treeAt, type Value } from './source.js';

/** An action's value has two names. */
export function operationAt(tree: Tree, action: Path): Path {
  return [...action, treeAt(tree, [...action, 'expression']) === undefined ? 'operation' : 'expression'];
}

export function RuleForm(props: {
  source: Source;
  path: Path;
  write: ((text: string) => void) | undefined;
  problems: PlacedProblem[];
  vocabulary: Vocabulary;
}): ReactNode {
  const { source, path, write, problems, vocabulary } = props;
  const { tree } = source;
  const at = (key: string): Path => [...path, key];
  const set = (place: Path, value: Value | undefined): void =>
    write?.(value === undefined ? source.remove(place) : source.set(place, value));

  const code = (label: string, place: Path, kind: 'sql' | 'word' = 'sql', hint?: string): ReactNode => {
    const own = problems.filter(({ site }) => site?.path.join() === place.join());
    return (
      <div className={kind === 'sql' ? 'grows' : 'name'}>
        <Code
          label={label}
          kind={kind}
          hint={hint}
          value={textAt(tree, place)}
          onChange={write && ((text) => set(place, text === '' && hint ? undefined : text))}
          completions={kind === 'sql' ? vocabulary.all : vocabulary.columns}
          problems={own}
        />
        {own.map(({ severity, message, suggestion }, line) => (
          <small key={line} className={severity}>
            {[message, suggestion].filter(Boolean).join(' · ')}
          </small>
        ))}
      </div>
    );
  };
  const remover = (what: string, item: Path): ReactNode =>
    write && (
      <button type="button" className="plain" aria-label={`Remove ${what}`} onClick={() => set(item, undefined)}>
        ✕
      </button>
    );
  const adder = (title: string, key: string, item: Value): ReactNode =>
    write && (
      <button type="button" className="plain adds" onClick={() => write(source.append(at(key), item))}>
        + {title}
      </button>
    );
  const setGroups = (input: HTMLInputElement): void => {
    const groups = input.value
      .split(/[\s,]+/)
      .filter(Boolean)
      .map(Number);
    if (input.reportValidity()) set(at('cascade_group'), groups.length > 1 ? groups : groups[0]);
  };
  const groups = textAt(tree, at('cascade_group'));

  return (
    <div className="rule-form">
      <fieldset className="row" disabled={!write}>
        <Field label="Name">
          <input value={textAt(tree, at('rule_name'))} onChange={({ target }) => set(at('rule_name'), target.value)} />
        </Field>
        <Field label="After a rule of its groups has fired">
          <select
            value={textAt(tree, at('execution_type')).toLowerCase() || 'accumulative'}
            onChange={({ target }) => set(at('execution_type'), target.value)}
          >
            <option value="accumulative">It still applies</option>
            <option value="cascade">It is blocked</option>
          </select>
        </Field>
        <Field label="Groups">
          <input
            key={groups}
            size={6}
            defaultValue={groups}
            placeholder="0"
            pattern="\s*(-?\d{1,9}([\s,]+-?\d{1,9})*)?\s*"
            title="Whole numbers, with commas"
            onBlur={({ target }) => target.value !== groups && setGroups(target)}
          />
        </Field>
      </fieldset>
      {itemsAt(tree, at('conditions')).map((item, place) => (
        <div key={place} className="clause">
          <span>{place === 0 ? 'When' : 'and'}</span>
          {code(`Condition ${place + 1}`, [...item, 'expression'])}
          {remover(`condition ${place + 1}`, item)}
        </div>
      ))}
      {adder('Condition', 'conditions', { expression: '' })}
      {itemsAt(tree, at('actions')).map((item, place) => (
        <div key={place}>
          <div className="clause">
            <span>Set</span>
            {code(`Column ${place + 1}`, [...item, 'output_col_name'], 'word')}
            <span>to</span>
            {code(`Value ${place + 1}`, operationAt(tree, item))}
            {remover(`action ${place + 1}`, item)}
          </div>
          <div className="clause">
            <span>else</span>
            {code(`Otherwise ${place + 1}`, [...item, 'otherwise'], 'sql', 'leave it as it is')}
          </div>
        </div>
      ))}
      {adder('Action', 'actions', { output_col_name: '', operation: '' })}
      <Field label="Description">
        <input
          disabled={!write}
          value={textAt(tree, at('description'))}
          onChange={({ target }) => set(at('description'), target.value || undefined)}
        />
      </Field>
    </div>
  );
}
