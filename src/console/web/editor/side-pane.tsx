import type { ReactNode } from 'react';
import { useView } from '../address.js';
import { Tabs } from '../parts/layout.js';
import { Awaited, Empty, Loading } from '../parts/states.js';
import { Impact } from './impact.js';
import { TryRows } from './try-rows.js';
import type { Workbench } from './workbench.js';

const TABS = [
  { id: 'try', title: 'Try' },
  { id: 'impact', title: 'Impact' },
];

export function SidePane({ bench }: { bench: Workbench }): ReactNode {
  const [view, change] = useView();
  const { bases, basis, sample } = bench;
  const side = view.get('side') === 'impact' ? 'impact' : 'try';
  return (
    <section className="card side" aria-label="Results">
      <Tabs label="Results" tabs={TABS} current={side} choose={(id) => change({ side: id })} />
      {!bases && <Loading />}
      {bases?.length === 0 && (
        <Empty title="Nothing shows what these rules are run on">
          Rows and columns come from a run, a DAG’s task or a test.
        </Empty>
      )}
      {basis && (
        <>
          <select aria-label="Rows from" value={basis.id} onChange={({ target }) => change({ basis: target.value })}>
            {bases?.map(({ id, title }) => (
              <option key={id} value={id}>
                {title}
              </option>
            ))}
          </select>
          <Awaited query={sample}>
            {(known) => (
              <div key={basis.id}>
                <div className="stack" hidden={side !== 'try'}>
                  <TryRows bench={bench} sample={known} />
                </div>
                <div className="stack" hidden={side !== 'impact'}>
                  <Impact bench={bench} basis={basis} />
                </div>
              </div>
            )}
          </Awaited>
        </>
      )}
    </section>
  );
}
