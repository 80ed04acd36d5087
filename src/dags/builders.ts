// This is `rulewright/dag`. It imports only types, so a configuration file loads at once.
import type { z } from 'zod';
import type { configSchema, dagSchema, TASK_SCHEMAS } from './schema.js';

type Kind = keyof typeof TASK_SCHEMAS;
type Names<Name extends string> = Name | readonly Name[];

/** A task's options. `Name` is the tasks that they mention. */
export type TaskOptions<Of extends Kind, Name extends string> = Omit<
  z.input<(typeof TASK_SCHEMAS)[Of]>,
  'kind' | 'after' | 'cases' | 'otherwise'
> & { after?: Names<Name> } & (Of extends 'branch'
    ? { cases?: Record<string, Names<Name>>; otherwise?: Names<Name> }
    : unknown);

export type TaskOf<Of extends Kind, Name extends string> = { kind: Of } & TaskOptions<Of, Name>;
export type TaskConfig<Name extends string = string> = { [Of in Kind]: TaskOf<Of, Name> }[Kind];

export type DagConfig<Name extends string = string> = Omit<z.input<typeof dagSchema>, 'tasks'> & {
  tasks: Record<Name, TaskConfig<NoInfer<Name>>>;
};

export type Config = Omit<z.input<typeof configSchema>, 'dags'> & { dags: DagConfig[] };

export function defineConfig(config: Config): Config {
  return config;
}

/** Within it, a task can come `after` only the tasks that there are. */
export function dag<Name extends string>(definition: DagConfig<Name>): DagConfig {
  return definition;
}

type Builder<Of extends Kind> = <const Name extends string = never>(
  options: TaskOptions<Of, Name>,
) => TaskOf<Of, NoInfer<Name>>;

function builder<Of extends Kind>(kind: Of): Builder<Of> {
  return (options) => ({ kind, ...options });
}

/** Runs a ruleset over an input and publishes the result. Its output is the result's folder. */
export const applyRules: Builder<'apply-rules'> = builder('apply-rules');
/** Waits for a dataset's signal, or for a file to appear. */
export const waitForData: Builder<'wait-for-data'> = builder('wait-for-data');
/** Calls an activity of your own. Its output is what that returns. It also serves as a hook. */
export const activity: Builder<'activity'> = builder('activity');
/** Runs a workflow of your own as a child. Its output is what that returns. */
export const workflow: Builder<'workflow'> = builder('workflow');
/** Sends an HTTP request. Its output is the response's body. It also serves as a hook. */
export const webhook: Builder<'webhook'> = builder('webhook');
/** Waits for `rulewright approve` or `reject`. */
export const approval: Builder<'approval'> = builder('approval');
/** Follows some of the tasks directly after it, and skips the others. */
export const branch: Builder<'branch'> = builder('branch');
