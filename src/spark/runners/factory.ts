import { anywhere } from '../../store/anywhere.js';
import type { RunnerConfig } from '../../store/runner-config.js';
import type { Store } from '../../store/store.js';
import { localFolder } from '../setup/cache.js';
import type { Progress } from '../setup/environments.js';
import { localSail, localSpark, sparkConnect, sparkSubmit } from './launchers.js';
import { ProcessRunner } from './process.js';
import type { JobRunner, RunnerFactory } from './runner.js';

export function runnersFor(store: Store, progress?: Progress): RunnerFactory {
  return (config) => runnerIn(localFolder(store, 'jobs'), config, progress);
}

/** `folder` is for the state of jobs whose driver is on this machine. A platform's SDK is imported only when it is asked for. */
export async function runnerIn(folder: string, config: RunnerConfig, progress?: Progress): Promise<JobRunner> {
  switch (config.kind) {
    case 'local':
      return new ProcessRunner(
        folder,
        config.engine === 'sail' ? localSail(progress) : localSpark({ ...config, progress }),
      );
    case 'spark-submit':
      return new ProcessRunner(folder, sparkSubmit(config));
    case 'spark-connect':
      return new ProcessRunner(folder, sparkConnect(config, progress));
    case 'emr-serverless':
      return new (await import('./emr-serverless.js')).EmrServerlessRunner(config, anywhere);
    case 'glue':
      return new (await import('./glue.js')).GlueRunner(config);
  }
}
