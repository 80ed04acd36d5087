// This is `rulewright/dag`. It imports only types, so a configuration file loads at once.
import type { z } from 'zod';
import type { configSchema, dagSchema, TASK_SCHEMAS } from './schema.js';
import type { ArgumentsOf, Calls, FunctionNames, Mistakes, Templated, Without } from './typed.js';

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
/** Runs a Python script or SQL of your own as a Spark job. */
export const spark: Builder<'spark'> = builder('spark');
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

/** Generic options would otherwise take any misspelt key. */
type OnlyKeysOf<Allowed, Given> = { [Key in Exclude<keyof Given, keyof Allowed>]: never };

/** It keeps the text of its options in its type, where `dag` can read their templates. */
type LiteralBuilder<Of extends Kind> = <const Options extends TaskOptions<Of, string>>(
  options: Options & OnlyKeysOf<TaskOptions<Of, string>, Options>,
) => NoInfer<Options> & { kind: Of };

type CallOptions<Of extends 'activity' | 'workflow'> = Omit<TaskOptions<Of, string>, 'args'> & { args?: unknown[] };

/** Without `args`, a hook is given its report. So `dag`, which knows a task from a hook, checks that a task has them. */
type CallBuilder<Of extends 'activity' | 'workflow', Module> = <
  const Name extends FunctionNames<Module>,
  const Options extends CallOptions<Of>,
>(
  options: Options & { [Key in Of]: Name } & {
    args?: Extract<Templated<ArgumentsOf<Module[NoInfer<Name>]>>, readonly unknown[]>;
  } & OnlyKeysOf<CallOptions<Of>, Options>,
) => NoInfer<Options & Calls<Module[Name]>> & { kind: Of };

type MissingArguments<Task> = Task extends { args: unknown }
  ? never
  : '~calls' extends keyof Task
    ? [] extends ArgumentsOf<NonNullable<Task['~calls']>>
      ? never
      : 'It needs args'
    : never;

type HookKey = 'onFailure' | 'onDeadline' | 'onHold';

/** The builders of `rulewright/dag`, checked against your own code. */
export interface TypedBuilders<Activities, Workflows> {
  dag<const Definition extends DagConfig>(
    definition: Definition & {
      tasks: {
        [Name in keyof Definition['tasks']]: Without<
          Mistakes<Definition['tasks'][Name], Definition['tasks']> | MissingArguments<Definition['tasks'][Name]>
        >;
      };
    } & Without<Mistakes<Pick<Definition, HookKey & keyof Definition>, Definition['tasks']>> &
      OnlyKeysOf<DagConfig, Definition>,
  ): DagConfig;
  activity: CallBuilder<'activity', Activities>;
  workflow: CallBuilder<'workflow', Workflows>;
  applyRules: LiteralBuilder<'apply-rules'>;
  spark: LiteralBuilder<'spark'>;
  waitForData: LiteralBuilder<'wait-for-data'>;
  webhook: LiteralBuilder<'webhook'>;
  approval: LiteralBuilder<'approval'>;
  branch: LiteralBuilder<'branch'>;
}

/**
 * Gives the builders again, with the types of your activities and workflows. A misspelt name, a wrong argument, and a
 * template that reads a field which a task does not return, are then errors of the compiler.
 */
export function typedBuilders<Activities = unknown, Workflows = unknown>(): TypedBuilders<Activities, Workflows> {
  const builders = { dag, activity, workflow, applyRules, spark, waitForData, webhook, approval, branch };
  return builders as unknown as TypedBuilders<Activities, Workflows>;
}
