import { keepPreviousData } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Bar, BarChart, CartesianGrid, LabelList, Legend, Line, LineChart, Tooltip, XAxis, YAxis } from 'recharts';
import type { Night } from '../../../api/run-details.js';
import type { RunSummary } from '../../../api/runs.js';
import { useView } from '../address.js';
import { number, share } from '../format.js';
import { Card } from '../parts/layout.js';
import { Awaited, Empty } from '../parts/states.js';
import { url, useGet } from '../server.js';

const MAX_BARS = 15;
const MAX_LINES = 5;
const AXIS = { tickLine: false, axisLine: false, tick: { fill: 'var(--quiet)', fontSize: 12 } };

export function Firings({ summary: { runId, rules }, rows }: { summary: RunSummary; rows: number }): ReactNode {
  const [view, change] = useView();
  const wanted = view.get('rule') ?? '';
  const fitting = rules.filter(({ name }) => name.toLowerCase().includes(wanted.toLowerCase()));
  const ranked = fitting.toSorted((a, b) => b.fired - a.fired);
  const bars = fitting.length > MAX_BARS ? ranked.slice(0, MAX_BARS) : fitting;
  const followed = ranked.slice(0, MAX_LINES).map(({ name }) => name);
  const trend = useGet<Night[]>(url`/runs/${runId}/trend?` + followed.map((name) => url`rule=${name}`).join('&'), {
    placeholderData: keepPreviousData,
  });
  const idle = rules.filter(({ fired }) => fired === 0).length;
  return (
    <div className="pair">
      <Card
        title="Firings"
        about={[
          bars.length < fitting.length
            ? `The ${bars.length} busiest of ${number(fitting.length)} rules.`
            : 'Rows for each rule.',
          idle > 0 && ` ${number(idle)} never fired.`,
        ]}
        actions={
          <input
            type="search"
            aria-label="Find a rule"
            placeholder="Find a rule"
            value={wanted}
            onChange={({ target }) => change({ rule: target.value || null })}
          />
        }
      >
        {bars.length === 0 ? (
          <Empty title="No rule fits" />
        ) : (
          <BarChart
            responsive
            width="100%"
            height={bars.length * 28 + 10}
            data={bars}
            layout="vertical"
            margin={{ right: 130 }}
          >
            <XAxis type="number" hide domain={[0, 'dataMax']} />
            <YAxis type="category" dataKey="name" width="auto" interval={0} {...AXIS} />
            <Bar
              dataKey="fired"
              fill="var(--accent)"
              radius={3}
              barSize={14}
              minPointSize={1}
              isAnimationActive={false}
            >
              <LabelList
                position="right"
                fill="var(--text)"
                fontSize={12}
                formatter={(fired) => `${number(Number(fired))}\u00a0·\u00a0${share(Number(fired), rows)}`}
              />
            </Bar>
          </BarChart>
        )}
      </Card>
      <Card title="Trend" about="The busiest of those rules, as a share of each date’s rows.">
        <Awaited query={trend}>{(nights) => <Trend nights={nights} rules={followed} />}</Awaited>
      </Card>
    </div>
  );
}

function Trend({ nights, rules }: { nights: Night[]; rules: string[] }): ReactNode {
  if (nights.length < 2) {
    return <Empty title="No earlier night">A trend begins with the second date under this output.</Empty>;
  }
  const percentOf = ({ fired, rows }: Night, at: number): number | null =>
    typeof fired[at] === 'number' && rows > 0 ? (fired[at] / rows) * 100 : null;
  return (
    <LineChart responsive width="100%" height={280} data={nights} margin={{ top: 8, right: 20 }}>
      <CartesianGrid vertical={false} stroke="var(--line)" />
      <XAxis dataKey="date" tickFormatter={(date: string) => date.slice(5)} {...AXIS} />
      <YAxis unit="%" width="auto" {...AXIS} />
      <Tooltip
        contentStyle={{ background: 'var(--surface)', borderColor: 'var(--line)', borderRadius: 8 }}
        labelFormatter={(date) => `${date} · ${nights.find((night) => night.date === date)?.rulesetVersion}`}
        formatter={(percent) => share(Number(percent), 100)}
      />
      <Legend iconType="plainline" wrapperStyle={{ fontSize: 12 }} />
      {rules.map((name, at) => (
        <Line
          key={name}
          name={name}
          dataKey={(night: Night) => percentOf(night, at)}
          stroke={`var(--series-${at})`}
          strokeWidth={2}
          dot={{ r: 2 }}
          isAnimationActive={false}
        />
      ))}
    </LineChart>
  );
}
