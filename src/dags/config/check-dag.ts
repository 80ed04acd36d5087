import { counted, didYouMean, type Finding, listed, type Path } from '../../rules/problems.js';
import { isObject } from '../../rules/read.js';
import { CronError, parseCron } from '../cron.js';
import { inOrder, type Node, withDownstream } from '../graph.js';
import { MAX_TASKS } from '../limits.js';
import { type Reach, templateFindings } from './check-templates.js';

export type Options = Record<string, unknown>;

interface WrittenTask extends Node {
  options: Options;
  path: Path;
}

export function optionsOf(value: unknown): Options {
  return isObject(value) ? value : {};
}

/** One value or a list of them, each with its path. */
export function itemsAt(value: unknown, path: Path): [unknown, Path][] {
  if (value === undefined) return [];
  return Array.isArray(value) ? value.map((item, at) => [item, [...path, at]]) : [[value, path]];
}

function namesAt(value: unknown, path: Path): [string, Path][] {
  return itemsAt(value, path).filter((item): item is [string, Path] => typeof item[0] === 'string');
}

/** What a schema cannot see. It takes a DAG of any shape, so that one pass reports all that is wrong. */
export function dagFindings(dag: Options, path: Path, config: Options): Finding[] {
  const tasks = Object.entries(optionsOf(dag.tasks)).map(([name, task]): WrittenTask => {
    const options = optionsOf(task);
    return {
      name,
      options,
      path: [...path, 'tasks', name],
      after: namesAt(options.after, []).map(([earlier]) => earlier),
    };
  });
  if (isObject(dag.tasks) && (tasks.length === 0 || tasks.length > MAX_TASKS)) {
    const suggestion = tasks.length === 0 ? 'add one' : `keep to ${MAX_TASKS}: use forEach, or chain several DAGs`;
    return [
      {
        code: 'shape',
        path: [...path, 'tasks'],
        atKey: true,
        message: `It has ${counted(tasks.length, 'task')}`,
        suggestion,
      },
    ];
  }
  const names = tasks.map(({ name }) => name);
  const forHooks: Reach = {
    params: Object.keys(optionsOf(dag.params)),
    tasks: names,
    isUpstream: () => true,
    extra: ['message'],
  };
  const runners = Object.keys(optionsOf(config.runners));
  const pools = Object.keys(optionsOf(config.pools));
  const holders: [Options, Path][] = [
    [optionsOf(config.defaults), ['defaults']],
    [dag, path],
    [optionsOf(dag.defaults), [...path, 'defaults']],
    ...tasks.map((task): [Options, Path] => [task.options, task.path]),
  ];
  return [
    ...startFindings(dag, path, tasks),
    ...graphFindings(tasks),
    ...tasks.flatMap((task) => [
      ...taskFindings(task, tasks),
      ...templateFindings(task.options, task.path, {
        ...forHooks,
        extra: [],
        isUpstream: (name) => name !== task.name && withDownstream(tasks, [name]).has(task.name),
      }),
    ]),
    ...holders.flatMap(([holder, at]) => [
      ...['onFailure', 'onDeadline', 'onHold']
        .flatMap((key) => itemsAt(holder[key], [...at, key]))
        .flatMap(([hook, where]) => templateFindings(optionsOf(hook), where, forHooks)),
      ...namesAt(holder.runner, [...at, 'runner']).flatMap((named) => unknownName('runner', named, runners)),
      ...namesAt(holder.pool, [...at, 'pool']).flatMap((named) => unknownName('pool', named, pools)),
    ]),
  ];
}

function unknownName(what: string, [name, path]: [string, Path], known: readonly string[]): Finding[] {
  if (known.includes(name)) return [];
  const suggestion =
    didYouMean(name, known) ?? (known.length > 0 ? `the ${what}s are ${listed(known)}` : `define it under "${what}s"`);
  return [{ code: `unknown-${what}`, path, message: `Unknown ${what} ${name}`, suggestion }];
}

function startFindings(dag: Options, path: Path, tasks: readonly WrittenTask[]): Finding[] {
  const findings: Finding[] = [];
  const add = (code: string, key: string, message: string, suggestion: string): void => {
    findings.push({ code, path: [...path, key], message, suggestion });
  };
  try {
    if (typeof dag.schedule === 'string') parseCron(dag.schedule);
  } catch (error) {
    if (!(error instanceof CronError)) throw error;
    add(
      'cron',
      'schedule',
      `The schedule is not a cron line: ${error.message}`,
      'for 02:00 every day, write "0 2 * * *"',
    );
  }
  if (dag.schedule !== undefined && dag.trigger !== undefined) {
    add(
      'conflict',
      'trigger',
      'It has both a schedule and a trigger',
      'keep the schedule, and add a wait-for-data task',
    );
  }
  if (isObject(dag.trigger) && Object.keys(dag.trigger).length === 0) {
    add('missing-key', 'trigger', 'The trigger names no dataset', 'add "datasets" or "anyOf"');
  }
  if (typeof dag.startDate === 'string' && typeof dag.endDate === 'string' && dag.endDate < dag.startDate) {
    add('conflict', 'endDate', 'It ends before it starts', 'give a date on or after "startDate"');
  }
  if (
    typeof dag.maxActiveRuns === 'number' &&
    dag.maxActiveRuns > 1 &&
    tasks.some(({ options }) => options.incremental === true)
  ) {
    add(
      'conflict',
      'maxActiveRuns',
      'Two runs at once of an incremental task would take the same files',
      'set it to 1',
    );
  }
  if (dag.deadline !== undefined && itemsAt(dag.onDeadline ?? dag.onFailure, []).length === 0) {
    add('conflict', 'deadline', 'Nobody would be told of a missed deadline', 'add "onDeadline" or "onFailure"');
  }
  return findings;
}

function graphFindings(tasks: readonly WrittenTask[]): Finding[] {
  const names = tasks.map(({ name }) => name);
  const cycles = inOrder(tasks).cycles.map((cycle) => ({
    code: 'cycle',
    path: [...(tasks.find(({ name }) => name === cycle[0])?.path ?? []), 'after'],
    message: `These tasks wait for each other: ${cycle.join(' → ')}`,
    suggestion: 'remove one of them from an "after"',
  }));
  const mentioned = tasks.flatMap(({ options, path }) => namesAt(options.after, [...path, 'after']));
  return [...mentioned.flatMap((named) => unknownName('task', named, names)), ...cycles];
}

function taskFindings({ name, options, path }: WrittenTask, tasks: readonly WrittenTask[]): Finding[] {
  const { kind, forEach, output, cases, otherwise } = options;
  const conflict = (key: string, message: string, suggestion: string): Finding[] => [
    { code: 'conflict', path: [...path, key], message, suggestion },
  ];
  if (kind === 'wait-for-data' && options.dataset === undefined && options.path === undefined) {
    return [
      {
        code: 'missing-key',
        path,
        atKey: true,
        message: 'It waits for nothing',
        suggestion: 'add "dataset" or "path"',
      },
    ];
  }
  if (kind === 'spark' && options.script === undefined && options.sql === undefined) {
    return [
      { code: 'missing-key', path, atKey: true, message: 'It runs nothing', suggestion: 'add "script" or "sql"' },
    ];
  }
  if (kind === 'spark' && options.script !== undefined && options.sql !== undefined) {
    return conflict('sql', 'It has both a script and SQL', 'make two tasks of them');
  }
  if (kind === 'spark' && typeof options.script === 'string' && !/(\.py|\}\})$/.test(options.script)) {
    return conflict('script', 'A script must be a Python file', 'name a .py file, or put SQL under "sql"');
  }
  if (kind === 'apply-rules' && forEach !== undefined && typeof output === 'string' && !/\{\{\s*item\b/.test(output)) {
    return conflict('output', "Each item would replace the others' result", 'put {{ item }} in the output');
  }
  if (options.concurrency !== undefined && forEach === undefined) {
    return conflict('concurrency', '"concurrency" limits the items of a "forEach", and there is none', 'remove it');
  }
  if (kind !== 'branch') return [];
  if (otherwise !== undefined && cases === undefined) {
    return conflict('otherwise', '"otherwise" needs "cases"', 'add them');
  }
  const targets = [
    ...Object.entries(optionsOf(cases)).flatMap(([value, chosen]) => namesAt(chosen, [...path, 'cases', value])),
    ...namesAt(otherwise, [...path, 'otherwise']),
  ];
  return targets.flatMap(([target, at]) => {
    const found = tasks.find((task) => task.name === target);
    if (!found) {
      return unknownName(
        'task',
        [target, at],
        tasks.map((task) => task.name),
      );
    }
    if (found.after.includes(name)) return [];
    return [
      {
        code: 'conflict',
        path: at,
        message: `${target} does not come directly after this branch`,
        suggestion: `add ${name} to its "after"`,
      },
    ];
  });
}
