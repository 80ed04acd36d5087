import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { RulesetHistory, ShownVersion } from '../../../api/rulesets.js';
import type { Promotion } from '../../../api/versions.js';
import type { RuleChanges } from '../../../runs/audit/rule-changes.js';
import { useView } from '../address.js';
import { moment } from '../format.js';
import { Action, Field } from '../parts/dialog.js';
import { Card, Page } from '../parts/layout.js';
import { Awaited, Empty, Notice } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { ONCE, url, useGet } from '../server.js';
import { ChangedFiles, ChangedRules } from './changes.js';
import { LabelsOn } from './labels.js';
import { TestResults } from './test-results.js';

export function VersionsPage({ name }: { name: string }): ReactNode {
  const [view] = useView();
  const query = useGet<RulesetHistory>(url`/rules/${name}`);
  return (
    <Awaited query={query}>
      {(history) => {
        const { versions, labels, uses } = history;
        const chosen = Number(view.get('version') ?? versions.length);
        return (
          <Page
            title="Versions"
            above={[name, url`/rules/${name}`]}
            about={uses.map(({ dagId, task, rules }) => (
              <span key={`${dagId}/${task}`}>
                <Link href={url`/dags/${dagId}`}>{dagId}</Link> runs <code>{rules}</code>
              </span>
            ))}
          >
            <div className="master-detail">
              <nav className="card versions" aria-label="Versions">
                {versions.map(({ number, author, time, message }) => (
                  <Link
                    key={number}
                    href={url`/rules/${name}/versions?version=${number}`}
                    aria-current={number === chosen}
                  >
                    <span className="row">
                      <strong>Version {number}</strong>
                      <LabelsOn labels={labels} number={number} />
                    </span>
                    <span>{message}</span>
                    <small>
                      {author} · {moment(time)}
                    </small>
                  </Link>
                ))}
              </nav>
              <div className="stack">
                <VersionCard history={history} number={chosen} />
                <LabelLog {...history} />
              </div>
            </div>
          </Page>
        );
      }}
    </Awaited>
  );
}

function VersionCard({ history: { name, labels }, number }: { history: RulesetHistory; number: number }): ReactNode {
  const after = useGet<ShownVersion>(url`/rules/${name}/versions/${number}`, ONCE);
  const before = useGet<ShownVersion>(number > 1 ? url`/rules/${name}/versions/${number - 1}` : undefined, ONCE);
  const changes = useGet<RuleChanges | null>(url`/rules/${name}/versions/${number}/changes`, ONCE).data;
  return (
    <Card
      title={`Version ${number}`}
      about={after.data && `Saved by ${after.data.author} on ${moment(after.data.time)}`}
      actions={
        <>
          <Link className="button" href={url`/rules/${name}?version=${number}`}>
            Open
          </Link>
          <Action<Promotion>
            verb="Promote"
            look="primary"
            title={`Promote version ${number}`}
            path={url`/rules/${name}/promote`}
            doing="Running its tests"
            body={(form) => ({
              version: number,
              label: form.get('label'),
              message: form.get('message'),
              effective: form.get('effective') || undefined,
            })}
            onDone={(promotion) => promotion.outcome !== 'promoted' && <NotPromoted {...promotion} />}
          >
            <Field label="Label" hint="Runs that use this label get this version, once its tests have passed.">
              <input name="label" list="labels" defaultValue="production" required />
              <datalist id="labels">
                {labels.map(({ label }) => (
                  <option key={label} value={label} />
                ))}
              </datalist>
            </Field>
            <Field label="From the business date" hint="Leave it empty to take effect now.">
              <input type="date" name="effective" />
            </Field>
            <Field label="Note">
              <input name="message" />
            </Field>
          </Action>
        </>
      }
    >
      {changes && <ChangedRules changes={changes} />}
      <Awaited query={after}>
        {({ files }) =>
          number === 1 ? (
            <Empty title="This is the first version">It holds {files.map((file) => file.name).join(', ')}.</Empty>
          ) : (
            <Awaited query={before}>{(earlier) => <ChangedFiles before={earlier.files} after={files} />}</Awaited>
          )
        }
      </Awaited>
    </Card>
  );
}

function NotPromoted({ outcome, label, tests }: Promotion): ReactNode {
  if (outcome === 'unchanged') return <Notice tone="info">{label} has this version already.</Notice>;
  if (outcome === 'requested') {
    return (
      <Notice tone="warning">{label} is protected. It moves once a second person promotes this version too.</Notice>
    );
  }
  return (
    <>
      <p>It was not promoted, since its tests fail.</p>
      <TestResults tests={tests} />
    </>
  );
}

function LabelLog({ name, labels, log }: RulesetHistory): ReactNode {
  return (
    <Card
      title="Promotions"
      actions={labels.map(({ label }) => (
        <Action
          key={label}
          verb={`Roll back ${label}`}
          title={`Take back the latest promotion of ${label}`}
          path={url`/rules/${name}/rollback`}
          body={(form) => ({ label, message: form.get('message') })}
        >
          <Field label="Note" hint="Later runs get the version that it had before. What is published stays.">
            <input name="message" />
          </Field>
        </Action>
      ))}
    >
      {log.length === 0 ? (
        <Empty title="Nothing has been promoted" />
      ) : (
        <Table
          rows={log.toReversed()}
          step={10}
          columns={[
            { title: 'When', cell: ({ time }) => <span className="quiet">{moment(time)}</span> },
            { title: 'Who', cell: ({ requestedBy, by }) => [requestedBy, by].filter(Boolean).join(' and ') },
            { title: 'Label', cell: ({ label }) => label },
            {
              title: 'What',
              cell: ({ isRequest, action, version, effective }) =>
                [isRequest && 'ask to', action, version && `version ${version}`, effective && `from ${effective}`]
                  .filter(Boolean)
                  .join(' '),
            },
            { title: 'Tests', isNumber: true, cell: ({ testsPassed }) => testsPassed },
            { title: 'Note', cell: ({ message }) => message },
          ]}
        />
      )}
    </Card>
  );
}
