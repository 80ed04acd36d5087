import type { RunnerConfig } from '../store/runner-config.js';
import type { TaskOfKind } from './model.js';
import { renderPath } from './rule-request.js';
import { isSqlFile } from './sql-script.js';
import { renderValue, type Scope } from './template.js';

/** The input of the workflow that carries out one try of a `spark` task. */
export interface SparkRequest {
  dagRun: { runId: string; task: string };
  work: { script: string } | { sqlFile: string } | { sql: string };
  args: unknown;
  /** For the templates in SQL, which are filled in once its file has been read. */
  scope: Scope;
  runner: RunnerConfig;
  staging: string | undefined;
  /** That of the DAG's file. */
  folder: string;
}

export function sparkRequestOf(task: TaskOfKind<'spark'>, scope: Scope, folder: string): SparkRequest {
  const { name, script, sql = '', args = [], runner = { kind: 'local' }, staging } = task;
  const ofSql = () => (isSqlFile(sql) ? { sqlFile: renderPath(sql, scope, folder) } : { sql });
  return {
    dagRun: { runId: String(scope.run_id), task: name },
    work: script === undefined ? ofSql() : { script: renderPath(script, scope, folder) },
    args: renderValue(args, scope),
    scope: script === undefined ? scope : { ds: scope.ds },
    runner,
    staging,
    folder,
  };
}
