import { lazy, type ReactNode, Suspense } from 'react';
import { counted } from '../../../rules/problems.js';
import { CELL } from '../../../rules/tables/cell-name.js';
import type { PlacedProblem, ShownFile } from '../../../rulesets/drafts/model.js';
import { useView } from '../address.js';
import { Tabs } from '../parts/layout.js';
import { Failure, Loading, ProblemText } from '../parts/states.js';
import { RuleList } from './rule-list.js';
import { TestFiles, TextFiles } from './text-files.js';
import type { Workbench } from './workbench.js';

const SheetGrid = lazy(() => import('./sheet-grid.js'));

/** The view that shows a problem's place. */
function placeOf({ site, file }: PlacedProblem, files: readonly ShownFile[]): Record<string, string> {
  const [first, ...rest] = site?.path ?? [];
  const owner = files.find(({ name }) => name === file);
  if (first === CELL) return { tab: `${rest[0]}!${rest[1] ?? 0}`, cell: rest.slice(2).join() };
  if (owner?.role === 'test') return { tab: 'tests', file: owner.name };
  if (first === 'rules' && owner?.isEditable && typeof rest[0] === 'number') {
    return { tab: 'rules', rule: String(rest[0]) };
  }
  return { tab: 'source', file: owner?.name ?? '' };
}

export function FilesPane({ bench }: { bench: Workbench }): ReactNode {
  const { version, files, problems } = bench;
  const [view, change] = useView();
  const sheets = files.flatMap((file) =>
    (file.sheets ?? []).map(({ name, isHidden }, at) => ({
      id: `${file.name}!${at}`,
      title: isHidden ? `${name} (hidden)` : name,
      file,
      at,
    })),
  );
  const errorsIn = (tab: string): number =>
    problems.filter((problem) => problem.severity === 'error' && placeOf(problem, files).tab === tab).length;
  const tabs = [
    ...(version.format === 'rules' ? [{ id: 'rules', title: 'Rules' }] : []),
    ...sheets,
    ...(version.format === 'table' ? [] : [{ id: 'source', title: 'Source' }]),
    { id: 'tests', title: 'Tests' },
  ].map(({ id, title }) => ({ id, title, count: errorsIn(id) }));
  const tab = tabs.find(({ id }) => id === view.get('tab'))?.id ?? tabs[0]?.id ?? '';
  const sheet = sheets.find(({ id }) => id === tab);
  return (
    <section className="card files" aria-label="Files">
      <Tabs
        label="Files"
        tabs={tabs}
        current={tab}
        choose={(id) => change({ tab: id, cell: null, file: null }, true)}
      />
      {tab === 'rules' && <RuleList bench={bench} />}
      {tab === 'source' && (
        <TextFiles
          bench={bench}
          files={files.filter(({ role, sheets, isEditable }) => role !== 'test' && !(sheets && isEditable))}
        />
      )}
      {tab === 'tests' && <TestFiles bench={bench} />}
      {sheet && (
        <Suspense fallback={<Loading />}>
          <SheetGrid key={tab} bench={bench} file={sheet.file} at={sheet.at} />
        </Suspense>
      )}
      <Problems bench={bench} show={(problem) => change(placeOf(problem, files))} />
    </section>
  );
}

function Problems({
  bench: { check, problems },
  show,
}: {
  bench: Workbench;
  show: (problem: PlacedProblem) => void;
}): ReactNode {
  if (check.error) return <Failure error={check.error} retry={() => check.refetch()} />;
  if (!check.data) return null;
  const { warnings, problems: found } = check.data;
  const errors = check.data.errors + problems.length - found.length;
  const counts = [errors > 0 && counted(errors, 'error'), warnings > 0 && counted(warnings, 'warning')].filter(Boolean);
  return (
    <section className="problems" aria-label="Problems">
      <span role="status" className={`badge ${toneOf(errors, warnings)}`}>
        {counts.join(', ') || 'No problems'}
      </span>
      <ul>
        {problems.map((problem, at) => (
          <li key={at}>
            <button type="button" className="plain" onClick={() => show(problem)}>
              <ProblemText problem={problem} />
            </button>
          </li>
        ))}
      </ul>
    </section>
  );
}

function toneOf(errors: number, warnings: number): string {
  if (errors > 0) return 'bad';
  return warnings > 0 ? 'warning' : 'good';
}
