// Compiled, never run. Each line after a @ts-expect-error must be refused, and all else accepted.
import { typedBuilders } from 'rulewright/dag';

interface Activities {
  rates(date: string, options?: { limit: number }): Promise<{ euro: number; files: { path: string }[]; note?: string }>;
  store(rate: number): Promise<void>;
  alert(report: { text: string }): Promise<void>;
  anything(): Promise<Record<string, unknown>>;
  version: string;
}
interface Workflows {
  load(paths: string[]): Promise<number>;
}

const { dag, activity, workflow, applyRules, webhook, branch } = typedBuilders<Activities, Workflows>();
const rates = activity({ activity: 'rates', args: ['{{ ds }}', { limit: 3 }] });
const price = { rules: 'r', output: 'o' };

dag({
  id: 'right',
  onFailure: activity({ activity: 'alert' }),
  tasks: {
    rates,
    any: activity({ activity: 'anything' }),
    each: activity({ activity: 'rates', forEach: ['a'], args: ['{{ item }}', { limit: '{{ params.n }}' }] }),
    store: activity({ after: ['rates', 'each'], activity: 'store', args: ['{{tasks.each.output.0.euro}}'] }),
    load: workflow({
      after: 'rates',
      workflow: 'load',
      args: [['{{ tasks.rates.output.files.0.path }}', 'in/{{ ds }}']],
    }),
    price: applyRules({ ...price, input: '{{ tasks.rates.output.note }}/{{ tasks.any.output.a.b }}' }),
    pick: branch({ on: '{{ tasks.price.rows.output }} {{ tasks.rates.state }}', cases: { a: ['load'] } }),
  },
});

// @ts-expect-error
activity({ activity: 'ratse' });
// @ts-expect-error
activity({ activity: 'version' });
// @ts-expect-error
workflow({ workflow: 'rates' });
// @ts-expect-error
activity({ activity: 'store', args: ['1.1'] });
// @ts-expect-error
activity({ activity: 'store', args: [] });
// @ts-expect-error
activity({ activity: 'store', args: [1, 2] });
// @ts-expect-error
activity({ activity: 'rates', args: ['a', { limit: true }] });
// @ts-expect-error
activity({ activity: 'anything', retrys: 1 });
// @ts-expect-error
applyRules({ ...price, input: 'i', retrys: 1 });

const withoutArgs = activity({ activity: 'store' });
// @ts-expect-error
dag({ id: 'a', tasks: { withoutArgs } });
// @ts-expect-error
dag({ id: 'a', shedule: '@daily', tasks: { rates } });
// @ts-expect-error
dag({ id: 'a', tasks: { rates, b: webhook({ after: 'ratse', url: 'u' }) } });
// @ts-expect-error
dag({ id: 'a', tasks: { rates, b: webhook({ url: 'u', body: { a: ['x {{ tasks.rates.output.eur }}'] } }) } });
// @ts-expect-error
dag({ id: 'a', tasks: { rates, b: applyRules({ ...price, input: '{{ ds }}/{{ tasks.rates.output.files.path }}' }) } });
// @ts-expect-error
dag({ id: 'a', tasks: { rates, b: activity({ activity: 'store', args: ['{{ tasks.rates.output.files }}'] }) } });
// @ts-expect-error
dag({ id: 'a', tasks: { rates }, onFailure: webhook({ url: '{{ tasks.rates.output.eur }}' }) });
