import { localFolder } from '../setup/cache.js';
import type { Progress } from '../setup/environments.js';
import type { Store } from '../store/store.js';
import { localSpark, sparkConnect, sparkSubmit } from './launchers.js';
import { ProcessRunner } from './process.js';
import type { RunnerFactory } from './runner.js';

/** A platform's SDK is imported only when a run asks for that platform. */
export function runnersFor(store: Store, progress?: Progress): RunnerFactory {
  return async (config) => {
    switch (config.kind) {
      case 'local':
        return new ProcessRunner(localFolder(store, 'jobs'), localSpark({ ...config, progress }));
      case 'spark-submit':
        return new ProcessRunner(localFolder(store, 'jobs'), sparkSubmit(config));
      case 'spark-connect':
        return new ProcessRunner(localFolder(store, 'jobs'), sparkConnect(config, progress));
      case 'emr-serverless':
        return new (await import('./emr-serverless.js')).EmrServerlessRunner(config, store.storage);
      case 'glue':
        return new (await import('./glue.js')).GlueRunner(config);
    }
  };
}
