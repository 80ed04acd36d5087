import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { TestRun } from '../../../api/test.js';
import type { ShownFile } from '../../../rulesets/drafts/model.js';
import { useView } from '../address.js';
import { Empty, Failure, Loading } from '../parts/states.js';
import { TestResults } from '../rules/test-results.js';
import { call, url } from '../server.js';
import { useVisit } from '../visit.js';
import { Code } from './code.js';
import type { Workbench } from './workbench.js';

export function TextFiles({
  bench,
  files,
  actions,
}: {
  bench: Workbench;
  files: ShownFile[];
  actions?: ReactNode;
}): ReactNode {
  const [view, choose] = useView();
  const { change, problems, vocabulary } = bench;
  const file = files.find(({ name }) => name === view.get('file')) ?? files[0];
  if (!file) return null;
  const { name, text, role, isEditable } = file;
  return (
    <>
      <div className="row">
        <select aria-label="File" value={name} onChange={({ target }) => choose({ file: target.value })}>
          {files.map((each) => (
            <option key={each.name}>{each.name}</option>
          ))}
        </select>
        <span className="grows quiet">
          {role === 'functions' && 'Python is changed by pushing the file, not here.'}
        </span>
        {change && role === 'test' && (
          <button type="button" onClick={() => change({ name })}>
            Remove this file
          </button>
        )}
        {actions}
      </div>
      {text === undefined ? (
        <Empty title="This file is not text">
          <code>rulewright rules show --output</code> writes it to a folder.
        </Empty>
      ) : (
        <Code
          key={name}
          kind="file"
          label={`The text of ${name}`}
          value={text}
          onChange={change && isEditable ? (next) => change({ name, text: next }) : undefined}
          completions={role === 'rules' ? vocabulary.all : vocabulary.columns}
          problems={problems.filter((problem) => problem.file === name)}
        />
      )}
    </>
  );
}

export function TestFiles({ bench }: { bench: Workbench }): ReactNode {
  const { version, request, revision, isSound } = bench;
  const { readOnly } = useVisit();
  const run = useMutation({ mutationFn: (_: string) => call<TestRun>(url`/rules/${version.name}/test`, request) });
  const files = bench.files.filter(({ role }) => role === 'test');
  if (files.length === 0) {
    return (
      <Empty title="No tests yet">
        Try a row, and keep it as a test. A version is promoted only if its tests pass.
      </Empty>
    );
  }
  const actions = !readOnly && (
    <button type="button" className="primary" disabled={!isSound || run.isPending} onClick={() => run.mutate(revision)}>
      Run the tests
    </button>
  );
  return (
    <>
      {run.isPending && <Loading>Running the tests</Loading>}
      {run.variables === revision && run.error && <Failure error={run.error} />}
      {run.variables === revision && run.data && <TestResults tests={run.data} />}
      <TextFiles bench={bench} files={files} actions={actions} />
    </>
  );
}
