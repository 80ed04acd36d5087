import type { ReactNode } from 'react';
import { Link, useLocation } from 'wouter';
import type { RulesetHistory, ShownVersion } from '../../../api/rulesets.js';
import type { Draft, DraftFile } from '../../../rulesets/drafts/model.js';
import type { Version } from '../../../rulesets/versions/library.js';
import { useView } from '../address.js';
import { Action, Ask, Field } from '../parts/dialog.js';
import { Page } from '../parts/layout.js';
import { Awaited, Notice } from '../parts/states.js';
import { ChangedFiles } from '../rules/changes.js';
import { LabelsOn } from '../rules/labels.js';
import { ONCE, url, useGet } from '../server.js';
import { useVisit } from '../visit.js';
import { withChanges } from './draft.js';
import { FilesPane } from './files-pane.js';
import { Conflict } from './merge-dialog.js';
import { SidePane } from './side-pane.js';
import { type KeptDraft, useDraft } from './use-draft.js';
import { useWorkbench } from './workbench.js';

const FOREIGN: Record<string, string> = {
  jdm: 'a GoRules graph',
  dmn: 'a DMN model',
  rulebricks: 'a Rulebricks export',
};

export default function EditorPage({ name }: { name: string }): ReactNode {
  const query = useGet<RulesetHistory>(url`/rules/${name}`, { refetchInterval: 5000 });
  return <Awaited query={query}>{(history) => <Drafting history={history} />}</Awaited>;
}

function Drafting({ history }: { history: RulesetHistory }): ReactNode {
  const { name, versions } = history;
  const [view] = useView();
  const { readOnly } = useVisit();
  // The time of the first version tells this ruleset from one of the same name in another store.
  const { draft, setDraft, isKept } = useDraft(`rulewright.draft.${name}.${versions.at(-1)?.time}`);
  const wanted = Number(view.get('version') ?? versions.length);
  const mayEdit = !readOnly && wanted === versions.length;
  const own = mayEdit ? draft : undefined;
  const query = useGet<ShownVersion>(url`/rules/${name}/versions/${own?.base ?? wanted}`, ONCE);
  return (
    <Awaited query={query}>
      {(version) => (
        <Editor
          key={version.number}
          history={history}
          version={version}
          setDraft={setDraft}
          mayEdit={mayEdit}
          isKept={isKept}
          draft={own}
        />
      )}
    </Awaited>
  );
}

function Editor(props: {
  history: RulesetHistory;
  version: ShownVersion;
  draft: KeptDraft | undefined;
  setDraft: (draft?: Draft) => void;
  mayEdit: boolean;
  isKept: boolean;
}): ReactNode {
  const { history, version, draft, setDraft, mayEdit, isKept } = props;
  const { name, number, format } = version;
  const [, go] = useLocation();
  const { readOnly } = useVisit();
  const [latest] = history.versions;
  const change = (...files: DraftFile[]): void =>
    setDraft({ base: number, files: withChanges(version.files, draft?.files ?? [], files) });
  const bench = useWorkbench(version, draft, mayEdit && !FOREIGN[format] ? change : undefined);
  const changes = <ChangedFiles before={version.files} after={bench.files} />;
  return (
    <Page
      title={name}
      above={['Rules', '/rules']}
      about={
        <>
          {draft && <span className="badge info">draft</span>}
          <span>
            {draft ? 'from version' : 'Version'} {number}, by {version.author}
          </span>
          {!draft && <LabelsOn labels={history.labels} number={number} />}
        </>
      }
      actions={
        <>
          <Link className="button" href={url`/rules/${name}/versions`}>
            Versions
          </Link>
          {draft && (
            <Ask verb="Discard" title="Discard these changes?" look="danger" onYes={() => setDraft()}>
              {changes}
            </Ask>
          )}
          {bench.change && (
            <Action<{ version: Version }>
              verb="Save version"
              look="primary"
              title={`Save version ${number + 1}`}
              disabled={!draft || !bench.isSound}
              path={url`/rules/${name}/versions`}
              body={(form) => ({ ...bench.request, message: form.get('message') })}
              onDone={(saved) => {
                setDraft();
                go(url`/rules/${name}/versions?version=${saved.version.number}`);
              }}
            >
              {changes}
              <Field label="What has changed, and why" hint="Saving moves no label. Promote the version afterwards.">
                <input name="message" required />
              </Field>
            </Action>
          )}
        </>
      }
    >
      {draft && latest && latest.number !== number && (
        <Conflict base={version} draft={draft} latest={latest} onMerged={setDraft} />
      )}
      {!isKept && (
        <Notice tone="warning">This browser has no room to keep the draft. Save it before you leave this page.</Notice>
      )}
      {!draft && latest?.number !== number && (
        <Notice tone="info">
          This is an earlier version. <Link href={url`/rules/${name}`}>Open the latest</Link>
        </Notice>
      )}
      {FOREIGN[format] && (
        <Notice tone="info">
          This is {FOREIGN[format]}, so it is read-only here. Change it in its own editor, and push it.
        </Notice>
      )}
      <div className={readOnly ? 'stack' : 'editor'}>
        <FilesPane bench={bench} />
        {!readOnly && <SidePane bench={bench} />}
      </div>
    </Page>
  );
}
