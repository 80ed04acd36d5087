import { z } from 'zod';
import type { Path } from '../../../rules/problems.js';
import { at, refuse } from '../refusal.js';

const text = z
  .string()
  .nullish()
  .transform((given) => given?.trim() || undefined);
const column = z.object({ id: z.string(), name: text, field: text });

const nodeSchema = z.object({
  id: z.string(),
  type: z.string(),
  name: text,
  content: z.preprocess(
    (content) => (typeof content === 'object' && content !== null ? content : {}),
    z.object({
      schema: text,
      key: text,
      hitPolicy: z.enum(['first', 'collect']).nullish(),
      inputField: text,
      outputPath: text,
      executionMode: z.enum(['single', 'loop']).nullish(),
      passThrough: z.boolean().nullish(),
      inputs: z.array(column).default([]),
      outputs: z.array(column).default([]),
      rules: z.array(z.record(z.string(), z.unknown())).default([]),
      expressions: z.array(z.object({ key: text, value: text })).default([]),
      statements: z.array(z.object({ id: z.string(), condition: text })).default([]),
    }),
  ),
});

const graphSchema = z.object({
  nodes: z.array(nodeSchema.extend({ content: nodeSchema.shape.content.prefault({}) })),
  edges: z.array(z.object({ sourceId: z.string(), targetId: z.string(), sourceHandle: z.string().nullish() })),
});

export type GraphNode = z.infer<typeof nodeSchema> & { title: string; path: Path };

export interface Graph {
  /** Each after all that lead to it. Those that the input does not lead to are left out. */
  nodes: GraphNode[];
  edges: z.infer<typeof graphSchema>['edges'];
}

/** The first step of each path is `key`, which tells the file. */
export function graphOf(value: unknown, key: string): Graph {
  const { data, error } = graphSchema.safeParse(value);
  const [issue] = error?.issues ?? [];
  if (!data) {
    return at([key, ...((issue?.path ?? []) as Path)], undefined, () =>
      refuse(`This is not as a JDM graph has it: ${issue?.message}`, 'shape'),
    );
  }
  const all = new Map(
    data.nodes.map((node, number) => [node.id, { ...node, title: node.name ?? node.id, path: [key, 'nodes', number] }]),
  );
  const complain = (message: string): never => at([key, 'nodes'], undefined, () => refuse(message, 'shape'));
  const [start, ...others] = [...all.values()].filter(({ type }) => type === 'inputNode');
  if (!start || others.length > 0) return complain('A graph has exactly one input node');
  const stray = data.edges.flatMap(({ sourceId, targetId }) => [sourceId, targetId]).find((id) => !all.has(id));
  if (stray !== undefined) complain(`An edge names the node ${stray}, which is not there`);

  const nodes: GraphNode[] = [];
  const open = new Set<string>();
  const done = new Set<string>();
  const visit = (id: string): void => {
    if (open.has(id)) complain(`The graph has a cycle through ${all.get(id)?.title}`);
    if (done.has(id)) return;
    open.add(id);
    for (const edge of data.edges.toReversed()) if (edge.sourceId === id) visit(edge.targetId);
    open.delete(id);
    done.add(id);
    nodes.unshift(all.get(id) as GraphNode);
  };
  visit(start.id);
  return { nodes, edges: data.edges.filter(({ sourceId }) => done.has(sourceId)) };
}
