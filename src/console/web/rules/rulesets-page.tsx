import type { ReactNode } from 'react';
import { Link, useLocation } from 'wouter';
import type { RulesUse } from '../../../api/rulesets.js';
import type { ListedRuleset } from '../../../api/versions.js';
import type { Version } from '../../../rulesets/versions/library.js';
import { parseReference } from '../../../rulesets/versions/reference.js';
import { Action } from '../parts/dialog.js';
import { Card, Page } from '../parts/layout.js';
import { Awaited, Empty } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { url, useGet } from '../server.js';

export function RulesetsPage(): ReactNode {
  const query = useGet<{ rulesets: ListedRuleset[]; uses: RulesUse[] }>('/rules');
  return (
    <Page title="Rules">
      <Awaited query={query}>
        {({ rulesets, uses }) => (
          <>
            <section className="card">
              {rulesets.length > 0 ? (
                <Stored rulesets={rulesets} uses={uses} />
              ) : (
                <Empty title="No ruleset is stored yet">
                  <code>rulewright rules push pricing.yaml</code> stores one, and it can then be changed here.
                </Empty>
              )}
            </section>
            <InFiles uses={uses.filter(({ rules }) => !parseReference(rules) && !rules.includes('{{'))} />
          </>
        )}
      </Awaited>
    </Page>
  );
}

function Stored({ rulesets, uses }: { rulesets: ListedRuleset[]; uses: RulesUse[] }): ReactNode {
  const usersOf = (name: string): string[] =>
    uses.flatMap(({ dagId, rules }) => (parseReference(rules)?.name === name ? [dagId] : []));
  return (
    <Table
      rows={rulesets}
      columns={[
        { title: 'Ruleset', cell: ({ name }) => <Link href={url`/rules/${name}`}>{name}</Link> },
        {
          title: 'Latest',
          cell: ({ name, latest }) => <Link href={url`/rules/${name}/versions`}>version {latest}</Link>,
        },
        {
          title: 'Labels',
          cell: ({ labels }) => (
            <span className="row">
              {labels.map(({ label, version }) => (
                <span key={label} className="badge good">
                  {label}: {version ?? 'none'}
                </span>
              ))}
            </span>
          ),
        },
        { title: 'Used by', cell: ({ name }) => [...new Set(usersOf(name))].join(', ') },
      ]}
    />
  );
}

function InFiles({ uses }: { uses: RulesUse[] }): ReactNode {
  const [, go] = useLocation();
  if (uses.length === 0) return null;
  return (
    <Card title="Rules in files" about="These tasks read a file. Only stored rules can be changed here.">
      <ul className="lines">
        {uses.map(({ dagId, task, rules }) => (
          <li key={`${dagId}/${task}`}>
            <span className="grows">
              <strong>{rules}</strong> <span className="quiet">{`${dagId} · ${task}`}</span>
            </span>
            <Action<Version>
              verb="Store a copy"
              title={`Store ${rules}`}
              path="/rules"
              body={() => ({ dagId, task })}
              onDone={({ name }) => {
                go(url`/rules/${name}`);
              }}
            >
              <p>
                The task goes on reading the file until its <code>rules</code> is changed to a label, such as{' '}
                <code>name@production</code>.
              </p>
            </Action>
          </li>
        ))}
      </ul>
    </Card>
  );
}
