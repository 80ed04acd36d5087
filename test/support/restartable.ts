import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';

/** A process of ours that can be killed and started again, or frozen for a while. */
export function restartable(start) {
  let child = start();
  let turn = Promise.resolve();
  const kill = async () => {
    if (child.exitCode === null && child.signalCode === null && child.kill('SIGKILL')) await once(child, 'exit');
  };
  const inTurn = (work) => (turn = turn.then(work));
  return {
    restart: () =>
      inTurn(async () => {
        await kill();
        child = start();
      }),
    freeze: (ms) =>
      inTurn(async () => {
        child.kill('SIGSTOP');
        await sleep(ms);
        child.kill('SIGCONT');
      }),
    stop: () => inTurn(kill),
    hasExited: () => child.exitCode !== null,
  };
}
