import { activity, UNTIL_DONE } from '../activity.js';

const bookkeeping = { startToCloseTimeout: '5 minutes', retry: UNTIL_DONE } as const;

export const schedule = activity('rulewrightSchedule', {
  ...bookkeeping,
  summary: 'Record arrivals, and start or wake runs',
  // A backfill enters a run for each of its dates.
  startToCloseTimeout: '1 hour',
});

export const post = activity('rulewrightPost', { ...bookkeeping, summary: 'Tell the scheduler' });

export const admit = activity('rulewrightAdmitDag', {
  ...bookkeeping,
  summary: 'Check that this is the run that the scheduler entered',
});

export const begin = activity('rulewrightBeginDag', {
  ...bookkeeping,
  summary: 'See what has arrived, and what is kept',
});

export const saveTasks = activity('rulewrightSaveTasks', { ...bookkeeping, summary: 'Save task states' });

export const end = activity('rulewrightEndDag', { ...bookkeeping, summary: "Write the DAG run's record" });

export const saveHooks = activity('rulewrightSaveHooks', { ...bookkeeping, summary: 'Put the hooks on record' });

export const stopStrays = activity('rulewrightStopStrays', {
  ...bookkeeping,
  summary: 'Stop what was started before a reset',
});

export const closeSpark = activity('rulewrightCloseSpark', {
  ...bookkeeping,
  summary: 'Stop the job of a terminated task, and write its record',
  startToCloseTimeout: '1 hour',
});
