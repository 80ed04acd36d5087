import type { Dag, Task, TaskState, TaskStatus } from './model.js';

const SHAPES: Partial<Record<Task['kind'], [string, string]>> = {
  'wait-for-data': ['([', '])'],
  approval: ['([', '])'],
  branch: ['{{', '}}'],
};

const FILLS: Record<TaskStatus, string> = {
  pending: '#ffffff',
  waiting: '#e0e7ff',
  running: '#bae6fd',
  up_for_retry: '#fef08a',
  success: '#bbf7d0',
  failed: '#fecaca',
  skipped: '#e5e7eb',
  upstream_failed: '#fed7aa',
};

/** Nodes are numbered, since a task may be named `end`, which is a word of Mermaid's. Names need no escaping. */
export function mermaidOf({ tasks }: Dag, states: readonly TaskState[] = []): string {
  const ids = new Map(tasks.map(({ name }, at) => [name, `t${at + 1}`]));
  const nodes = tasks.map((task) => {
    const [open, close] = 'forEach' in task ? ['[[', ']]'] : (SHAPES[task.kind] ?? ['[', ']']);
    const state = states.find(({ name }) => name === task.name)?.state;
    const label = [task.name, task.kind, task.triggerRule, state].filter(Boolean).join('<br>');
    return `${ids.get(task.name)}${open}"${label}"${close}${state ? `:::${state}` : ''}`;
  });
  const edges = tasks.flatMap(({ name, after }) => after.map((earlier) => `${ids.get(earlier)} --> ${ids.get(name)}`));
  const classes = [...new Set(states.map(({ state }) => `classDef ${state} fill:${FILLS[state]},color:#111827`))];
  return ['flowchart LR', ...nodes, ...edges, ...classes].join('\n  ');
}
