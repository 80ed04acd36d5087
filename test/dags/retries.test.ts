import { expect, it } from 'vitest';
import { retryPauseMs } from '../../src/dags/retries.js';

it.each([
  [{}, [5, 5, 5, 5]],
  [{ retryBackoff: false, retryDelay: '2d' }, [2880, 2880, 2880, 2880]],
  [{ retryBackoff: true }, [5, 10, 20, 40]],
  [{ retryBackoff: 3, retryDelay: '1m', maxRetryDelay: '10m' }, [1, 3, 9, 10]],
  [{ retryBackoff: 10, retryDelay: '1h' }, [60, 600, 1440, 1440]],
])('pauses as %j says', (task, minutes) => {
  expect([0, 1, 2, 3].map((earlier) => retryPauseMs(task, earlier) / 60_000)).toEqual(minutes);
});
