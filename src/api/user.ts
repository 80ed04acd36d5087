import { userInfo } from 'node:os';
import type { Action } from '../dags/scheduler/actions.js';

/** Who is acting, for the record. It is taken on trust. */
export function currentUser(): string {
  try {
    return process.env.RULEWRIGHT_USER || userInfo().username;
  } catch {
    // A container may run under a user id that has no name.
    return `uid ${process.getuid?.()}`;
  }
}

/** An action that is taken now. */
export function actionBy({ by = currentUser() }: { by?: string | undefined }, action: Action['action']): Action {
  return { action, by, time: new Date().toISOString() };
}
