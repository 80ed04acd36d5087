import { anywhere } from '../../store/anywhere.js';
import type { RunnerConfig } from '../../store/runner-config.js';
import type { Store } from '../../store/store.js';
import type { WarmSession } from '../session.js';
import type { Progress } from '../setup/environments.js';
import { localSail, localSpark, sparkConnect, sparkSubmit } from './launchers.js';
import { OnOneMachine } from './on-one-machine.js';
import { type Launcher, ProcessRunner } from './process.js';
import type { JobRunner, RunnerFactory } from './runner.js';

/** The runners of a store's workers, which may be on several machines. */
export function runnersFor(store: Store, progress?: Progress, session?: WarmSession): RunnerFactory {
  return (config) => {
    const warmOr =
      (cold: Launcher): Launcher =>
      async (spec) =>
        (await session?.lend(config, spec)) ?? cold(spec);
    return runnerOf(config, (launcher) => new OnOneMachine(store, warmOr(launcher)), progress);
  };
}

/** For a job that the calling process follows to its end. If its driver is on this machine, its state goes in `folder`. */
export function runnerIn(folder: string, config: RunnerConfig, progress?: Progress): Promise<JobRunner> {
  return runnerOf(config, (launcher) => new ProcessRunner(folder, launcher), progress);
}

/** A platform's SDK is imported only when it is asked for. */
async function runnerOf(
  config: RunnerConfig,
  asProcess: (launcher: Launcher) => JobRunner,
  progress: Progress | undefined,
): Promise<JobRunner> {
  switch (config.kind) {
    case 'local':
      return asProcess(config.engine === 'sail' ? localSail(progress) : localSpark({ ...config, progress }));
    case 'spark-submit':
      return asProcess(sparkSubmit(config));
    case 'spark-connect':
      return asProcess(sparkConnect(config, progress));
    case 'emr-serverless':
      return new (await import('./emr-serverless.js')).EmrServerlessRunner(config, anywhere);
    case 'glue':
      return new (await import('./glue.js')).GlueRunner(config);
  }
}
