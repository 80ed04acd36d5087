import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { packagePath } from '../../../src/package.js';
import { timelineOf } from '../../../src/runs/audit/timeline.js';

const historyOf = (name) => readFileSync(packagePath(`test/workflows/histories/0.1-${name}.json`), 'utf8');
const told = (history) =>
  timelineOf(JSON.parse(history))
    .map(({ step, state }) => (state === 'success' ? step : `${step}:${state}`))
    .join(' ');

it.each([
  ['published', 'validate submit wait verify publish'],
  ['invalid-rules', 'validate:failed submit:pending wait:pending verify:pending publish:pending'],
  ['check-failed', 'validate submit wait verify:failed publish:pending'],
  ['resubmitted', 'validate submit wait:failed submit wait verify:failed submit wait verify publish'],
])('tells the steps of the run that was %s', (name, steps) => expect(told(historyOf(name))).toBe(steps));

it('tells which step is under way', () => {
  const { events } = JSON.parse(historyOf('published'));
  const waiting = events.findIndex((event) => JSON.stringify(event).includes('rulewrightWait'));
  expect(told(JSON.stringify({ events: events.slice(0, waiting + 1) }))).toBe(
    'validate submit wait:running verify:pending publish:pending',
  );
});
