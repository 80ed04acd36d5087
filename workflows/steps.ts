import { activity, FOR_MINUTES, UNTIL_DONE } from './activity.js';
import { SUBMITTING } from './job.js';

export const open = activity('rulewrightOpen', {
  summary: 'Enter the run in the store',
  startToCloseTimeout: '1 minute',
  retry: FOR_MINUTES,
});

export const validate = activity('rulewrightValidate', {
  summary: 'Validate, compile and pin the rules',
  // It may copy an input that Spark cannot read as it is.
  startToCloseTimeout: '6 hours',
  // Parsing a very large ruleset holds up the heartbeat.
  heartbeatTimeout: '30 seconds',
  retry: FOR_MINUTES,
});

export const submit = activity('rulewrightSubmit', SUBMITTING);

export const verify = activity('rulewrightVerify', {
  summary: 'Verify counts, history, checks and guards',
  // It may copy every input file.
  startToCloseTimeout: '6 hours',
  retry: FOR_MINUTES,
});

export const tellHeld = activity('rulewrightTellHeld', {
  summary: 'Hold the run for a decision',
  startToCloseTimeout: '1 minute',
  retry: UNTIL_DONE,
});

export const publish = activity('rulewrightPublish', {
  summary: 'Publish the result',
  // It may copy every file.
  startToCloseTimeout: '6 hours',
  retry: UNTIL_DONE,
});

export const record = activity('rulewrightRecord', {
  summary: 'Write the run record',
  startToCloseTimeout: '5 minutes',
  retry: UNTIL_DONE,
});

export const closeRun = activity('rulewrightCloseRun', {
  summary: 'Stop the job of a terminated run, and write its record',
  startToCloseTimeout: '1 hour',
  retry: UNTIL_DONE,
});
