import { Graph, layout } from '@dagrejs/dagre';
import { Controls, Handle, MarkerType, type Node, type NodeProps, Position, ReactFlow } from '@xyflow/react';
import { type ReactNode, useMemo } from 'react';
import type { DagRunSummary } from '../../../api/dag-runs.js';
import type { DagView } from '../../../api/overview.js';
import { toneOf, wordsOf } from '../parts/status.js';

type TaskNode = Node<{ kind: string; state: string | undefined; isChosen: boolean; choose: (name: string) => void }>;

const SIZE = { width: 190, height: 58 };
const NODE_TYPES = { task: TaskBox };

export function DagGraph(props: {
  tasks: DagView['tasks'];
  run: DagRunSummary | undefined;
  chosen: string | null;
  choose: (name: string) => void;
}): ReactNode {
  const { tasks, run, chosen, choose } = props;
  const { places, edges, height } = useMemo(() => {
    const graph = new Graph().setGraph({ rankdir: 'LR', nodesep: 20, ranksep: 56 }).setDefaultEdgeLabel(() => ({}));
    const links = tasks.flatMap(({ name, after }) => after.map((source) => ({ source, target: name })));
    for (const { name } of tasks) graph.setNode(name, { ...SIZE });
    for (const { source, target } of links) graph.setEdge(source, target);
    layout(graph);
    return {
      places: tasks.map(({ name }) => ({ x: graph.node(name).x ?? 0, y: graph.node(name).y ?? 0 })),
      edges: links.map((link, at) => ({ ...link, id: String(at), markerEnd: { type: MarkerType.ArrowClosed } })),
      height: Math.min(520, (graph.graph().height ?? 0) + 110),
    };
  }, [tasks]);
  const nodes = tasks.map(
    ({ name, kind }, at): TaskNode => ({
      id: name,
      type: 'task',
      position: places[at] ?? { x: 0, y: 0 },
      ...SIZE,
      measured: SIZE,
      data: { kind, state: run?.tasks.find((task) => task.name === name)?.state, isChosen: name === chosen, choose },
    }),
  );
  return (
    <div className="graph" style={{ height }}>
      <ReactFlow
        nodes={nodes}
        edges={edges}
        nodeTypes={NODE_TYPES}
        fitView
        fitViewOptions={{ maxZoom: 1 }}
        minZoom={0.1}
        nodesDraggable={false}
        nodesConnectable={false}
        nodesFocusable={false}
        edgesFocusable={false}
        zoomOnScroll={false}
        preventScrolling={false}
      >
        <Controls showInteractive={false} />
      </ReactFlow>
    </div>
  );
}

function TaskBox({ id, data: { kind, state, isChosen, choose } }: NodeProps<TaskNode>): ReactNode {
  return (
    <button type="button" className={`task ${toneOf(state ?? '')}`} aria-current={isChosen} onClick={() => choose(id)}>
      <Handle type="target" position={Position.Left} />
      <strong>{id}</strong>
      <small>{[wordsOf(kind), state && wordsOf(state)].filter(Boolean).join(' · ')}</small>
      <Handle type="source" position={Position.Right} />
    </button>
  );
}
