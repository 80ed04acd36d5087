import { type DagRunInput, dagRunId, type Hook, type HookCall } from '../../src/dags/model.js';
import type { Scope } from '../../src/dags/template.js';
import { FOR_MINUTES, shielded } from '../activity.js';
import { outcomeOf } from './outcome.js';
import { call, reportOf } from './work.js';

const TIMEOUT_MS = 60_000;

/** Calls a run's hooks. One that cannot be delivered is put on record, and changes no outcome. */
export class Hooks {
  private readonly calls: Promise<HookCall>[] = [];

  constructor(
    private readonly run: DagRunInput,
    private readonly scopeFor: (hook: Hook) => Scope,
    /** Sets the keys of these calls apart from those that another workflow made for the same run. */
    private readonly label = 'hook',
  ) {}

  notify(hooks: readonly Hook[], event: HookCall['event'], message: string, task?: string): void {
    for (const hook of hooks) {
      const scope = { ...this.scopeFor(hook), message };
      const key = `${dagRunId(this.run)}/${this.label}/${this.calls.length}`;
      const options = {
        scope,
        report: reportOf(scope, event, task, message),
        key,
        summary: `Notify of ${event}`,
        timeoutMs: TIMEOUT_MS,
        retry: FOR_MINUTES,
      };
      const deliver = (): Promise<string | null> =>
        call(hook, options).then(
          () => null,
          (error) => outcomeOf(error).detail ?? '',
        );
      this.calls.push(shielded(deliver).then((error) => ({ event, task, error })));
    }
  }

  delivered(): Promise<HookCall[]> {
    return Promise.all(this.calls);
  }
}
