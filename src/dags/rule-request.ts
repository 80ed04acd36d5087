import type { Params } from '../rules/ruleset.js';
import { parseReference } from '../rulesets/versions/reference.js';
import { PLAIN_SETTINGS, type RunRequest } from '../runs/model.js';
import type { TaskOfKind } from './model.js';
import { renderText, renderValue, type Scope, TemplateError } from './template.js';

/** A path of a task, filled in, with a relative one taken from the folder of the DAG's file. */
export function renderPath(template: string, scope: Scope, folder: string): string {
  // An empty value would quietly name the folder above the one that was meant.
  const path = renderText(template, scope, (value, reference) => {
    if (value === '') throw new TemplateError(`{{ ${reference.path.join('.')} }} is empty, in the path ${template}`);
    return value;
  });
  return /^(\/|\w+:\/\/)/.test(path) ? path : `${folder}/${path}`;
}

/** The folder above whatever changes in a path from run to run. Undefined if there is none. */
export function fixedFolderOf(template: string): string | undefined {
  const fixed = template.replace(/\/?[^/]*\{\{.*$/s, '');
  return fixed === '' || fixed === 's3:/' ? undefined : fixed;
}

export function ruleRequestOf(task: TaskOfKind<'apply-rules'>, scope: Scope, folder: string): RunRequest {
  const rules = renderText(task.rules, scope);
  return {
    rules: parseReference(rules) ? rules : renderPath(task.rules, scope, folder),
    dagRun: { runId: String(scope.run_id), task: task.name },
    input: renderPath(task.input, scope, folder),
    output: renderPath(task.output, scope, folder),
    functions: task.functions && renderPath(task.functions, scope, folder),
    date: renderText(task.date ?? '{{ ds }}', scope),
    partitionFilter:
      task.partitionFilter && renderText(task.partitionFilter, scope, (value) => value.replaceAll("'", "''")),
    params: { ...(scope.params as Params), ...(renderValue(task.params ?? {}, scope) as Params) },
    runner: task.runner,
    ...Object.fromEntries(PLAIN_SETTINGS.map((key) => [key, task[key]])),
  };
}
