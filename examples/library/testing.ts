import assert from 'node:assert/strict';
import { testDag } from 'rulewright/testing';

// Example of testDag
const { status, tasks } = await testDag('rulewright.config.ts', {
  dag: 'nightly',
  date: '2026-01-31',
  arrivals: [{ dataset: 'fares', after: '3h' }],
  stubs: { price: () => ({ rows: { output: 120 } }) },
});
assert.equal(status, 'success');
assert.equal(tasks.find(({ name }) => name === 'fares')?.state, 'success');
