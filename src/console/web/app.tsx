import { lazy, type ReactNode, Suspense } from 'react';
import { Link, Route, Switch, useLocation } from 'wouter';
import type { Visit } from '../app.js';
import { Home } from './dags/home.js';
import { ExplainPage } from './explain/explain-page.js';
import { Page } from './parts/layout.js';
import { Awaited, Crashes, Empty, Loading } from './parts/states.js';
import { RulesetsPage } from './rules/rulesets-page.js';
import { VersionsPage } from './rules/versions-page.js';
import { RunsPage } from './runs/run-list.js';
import { ServerError, useGet } from './server.js';
import { SignIn, signOut } from './sign-in.js';
import { switchTheme } from './theme.js';
import { VisitContext } from './visit.js';

const DagPage = lazy(() => import('./dags/dag-page.js'));
const RunPage = lazy(() => import('./runs/run-page.js'));
const EditorPage = lazy(() => import('./editor/editor-page.js'));

const SECTIONS = [
  { title: 'Home', href: '/', holds: /^\/(dags|$)/ },
  { title: 'Runs', href: '/runs', holds: /^\/runs/ },
  { title: 'Rules', href: '/rules', holds: /^\/rules/ },
];

export function App(): ReactNode {
  const visit = useGet<Visit>('/visit', { refetchOnWindowFocus: false });
  if (visit.error instanceof ServerError && visit.error.code === 'sign-in') return <SignIn refusal={visit.error} />;
  return (
    <Awaited query={visit}>
      {(known) => (
        <VisitContext value={known}>
          <TopBar {...known} />
          <Pages />
        </VisitContext>
      )}
    </Awaited>
  );
}

function TopBar({ user, readOnly, canSignOut, workflowsUrl }: Visit): ReactNode {
  const [path] = useLocation();
  return (
    <header className="top-bar">
      <a className="skip" href="#page">
        Skip to the page
      </a>
      <Link href="/" className="brand">
        Rulewright
      </Link>
      <nav aria-label="Sections">
        {SECTIONS.map(({ title, href, holds }) => (
          <Link key={href} href={href} aria-current={holds.test(path) ? 'page' : undefined}>
            {title}
          </Link>
        ))}
        {workflowsUrl && (
          <a href={workflowsUrl} target="_blank" rel="noreferrer">
            Temporal ↗
          </a>
        )}
      </nav>
      {readOnly && <span className="badge">read-only</span>}
      <span className="quiet">{user}</span>
      {canSignOut && (
        <button type="button" className="plain" onClick={signOut}>
          Sign out
        </button>
      )}
      <button type="button" className="plain" aria-label="Switch between light and dark" onClick={switchTheme}>
        ◐
      </button>
    </header>
  );
}

function Pages(): ReactNode {
  const [path] = useLocation();
  return (
    <main id="page" tabIndex={-1}>
      <Crashes key={path}>
        <Suspense fallback={<Loading />}>
          <Switch>
            <Route path="/" component={Home} />
            <Route path="/dags/:dagId">{({ dagId }) => <DagPage dagId={dagId} />}</Route>
            <Route path="/runs" component={RunsPage} />
            <Route path="/runs/:runId">{({ runId }) => <RunPage runId={runId} />}</Route>
            <Route path="/runs/:runId/explain">{({ runId }) => <ExplainPage runId={runId} />}</Route>
            <Route path="/rules" component={RulesetsPage} />
            <Route path="/rules/:name">{({ name }) => <EditorPage name={name} />}</Route>
            <Route path="/rules/:name/versions">{({ name }) => <VersionsPage name={name} />}</Route>
            <Page title="No such page">
              <Empty title="There is nothing at this address">
                <Link href="/">Go to the home page</Link>
              </Empty>
            </Page>
          </Switch>
        </Suspense>
      </Crashes>
    </main>
  );
}
