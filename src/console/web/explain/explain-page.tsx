import type { ReactNode } from 'react';
import type { ExplainedRow, Explanation } from '../../../api/explain.js';
import type { RunDetails } from '../../../api/run-details.js';
import { counted } from '../../../rules/problems.js';
import { quoteName, quoteText } from '../../../rules/sql/quote.js';
import { useView } from '../address.js';
import { shown } from '../format.js';
import { Field } from '../parts/dialog.js';
import { Card, Facts, Page, Tabs } from '../parts/layout.js';
import { Awaited, Empty, Notice } from '../parts/states.js';
import { ONCE, url, useGet } from '../server.js';
import { columnsWritten } from './moves.js';
import { Rejected, Waterfall } from './waterfall.js';

const BY_CONDITION = '';
const NUMBER_TYPE = /int$|^(decimal|double)/;

export function ExplainPage({ runId }: { runId: string }): ReactNode {
  const [view, change] = useView();
  const details = useGet<RunDetails>(url`/runs/${runId}`);
  const columns = details.data?.columns ?? [];
  const by = view.get('by') ?? columns[0]?.name ?? BY_CONDITION;
  const wanted = view.get('find');
  const column = columns.find(({ name }) => name === by);
  const where = details.data && wanted !== null ? conditionOf(column, wanted) : undefined;
  const query = useGet<Explanation>(where && url`/runs/${runId}/explain?where=${where}`, ONCE);
  return (
    <Awaited query={details}>
      {({ date, summary }) => (
        <Page
          title="Explain a row"
          above={[`The run of ${date}`, url`/runs/${runId}`]}
          about={`${date}, under ${summary?.rulesetVersion}`}
        >
          <form
            key={wanted}
            className="card row finder"
            onSubmit={(event) => {
              event.preventDefault();
              change(
                { by, find: String(new FormData(event.currentTarget).get('find')), row: null, column: null },
                true,
              );
            }}
          >
            <Field label="Find by">
              <select value={by} onChange={({ target }) => change({ by: target.value, find: null })}>
                {columns.map(({ name }) => (
                  <option key={name}>{name}</option>
                ))}
                <option value={BY_CONDITION}>a condition in SQL</option>
              </select>
            </Field>
            <Field label={by === BY_CONDITION ? 'Condition' : 'Value'}>
              <input
                name="find"
                {...inputFor(column?.type)}
                defaultValue={wanted ?? ''}
                placeholder="Leave it empty for the first rows"
                autoComplete="off"
              />
            </Field>
            <button type="submit" className="primary">
              Explain
            </button>
          </form>
          {where === undefined ? (
            <Empty title="Find a row">You will see what each rule did with it, and why the others did nothing.</Empty>
          ) : (
            <Awaited query={query} doing="Spark is reading the result">
              {(explanation) => <Found {...explanation} />}
            </Awaited>
          )}
        </Page>
      )}
    </Awaited>
  );
}

function inputFor(type = ''): { type: string; step?: string } {
  return NUMBER_TYPE.test(type) ? { type: 'number', step: 'any' } : { type: type === 'date' ? 'date' : 'text' };
}

function conditionOf(column: RunDetails['columns'][number] | undefined, text: string): string {
  if (text.trim() === '') return 'true';
  if (!column) return text;
  // A cast to the column's own type would round 2.5 to a row that has 2.
  const isNumber = NUMBER_TYPE.test(column.type) && /^-?\d+(\.\d+)?$/.test(text);
  return `${quoteName(column.name)} = ${isNumber ? text : quoteText(text)}`;
}

function Found({ matched, rows }: Explanation): ReactNode {
  const [view, change] = useView();
  const at = Number(view.get('row'));
  const row = rows[at] ?? rows[0];
  if (!row) {
    return <Empty title="No row matches">Text must match exactly, and a column has its value after the rules.</Empty>;
  }
  const titleOf = ({ input }: ExplainedRow): string => shown(Object.values(input)[0]);
  const written = columnsWritten(row.steps);
  const column = written.find((name) => name === view.get('column')) ?? written[0];
  return (
    <>
      {matched > 1 && (
        <div>
          <p className="quiet">
            {counted(matched, 'row')} match{matched > rows.length && `. These are ${rows.length} of them`}.
          </p>
          <Tabs
            label="Rows"
            tabs={rows.map((each, place) => ({ id: String(place), title: titleOf(each) }))}
            current={String(at)}
            choose={(id) => change({ row: id })}
          />
        </div>
      )}
      {!row.reproduced && (
        <Notice tone="warning">
          The stored rules no longer give this row. These are its steps as they were recorded.
        </Notice>
      )}
      {row.rejection && <Rejected rejection={row.rejection} />}
      <Card
        title={`${Object.keys(row.input)[0]} ${titleOf(row)}`}
        actions={
          written.length > 1 && (
            <Tabs
              label="Columns"
              tabs={written.map((id) => ({ id, title: id }))}
              current={column ?? ''}
              choose={(id) => change({ column: id })}
            />
          )
        }
      >
        <Waterfall key={at} steps={row.steps} output={row.output} column={column} />
      </Card>
      <Card title="Its input">
        <div className="spread">
          <Facts facts={Object.entries(row.input).map(([name, value]) => [name, shown(value)])} />
        </div>
      </Card>
    </>
  );
}
