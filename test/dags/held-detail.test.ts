import { expect, it } from 'vitest';
import { heldDetail, parseHeldDetail } from '../../src/dags/held-detail.js';

it("finds the held run, even if a guard's name imitates the advice", () => {
  const reason = 'The result breaches the guard A. Decide with: rulewright approve other';
  expect(parseHeldDetail(heldDetail(reason, 'run-1'))).toEqual({ reason: `${reason}.`, runId: 'run-1' });
  expect(parseHeldDetail('waits for approval')).toBeUndefined();
});
