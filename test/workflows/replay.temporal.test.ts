import { readdirSync } from 'node:fs';
import { Worker } from '@temporalio/worker';
import { beforeAll, expect, it } from 'vitest';
import { workflowBundle } from '../../src/api/temporal/bundle.js';
import { installRuntime } from '../../src/api/temporal/workers.js';
import { readJson } from '../support/files.js';
import { HISTORIES } from '../support/histories.js';

const replay = async (history) =>
  Worker.runReplayHistory(
    { workflowBundle: await workflowBundle() },
    history,
    history.events[0].workflowExecutionStartedEventAttributes.workflowId,
  );

beforeAll(() => installRuntime('ERROR', () => {}));

it.each(readdirSync(HISTORIES))('replays %s', async (name) => {
  await expect(replay(readJson(`${HISTORIES}/${name}`))).resolves.toBeUndefined();
});

it('notices a history that the workflow no longer fits', async () => {
  const altered = JSON.stringify(readJson(`${HISTORIES}/0.1-published.json`)).replace(
    'rulewrightVerify',
    'rulewrightOther',
  );
  await expect(replay(JSON.parse(altered))).rejects.toMatchObject({ name: 'DeterminismViolationError' });
});
