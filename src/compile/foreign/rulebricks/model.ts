import { z } from 'zod';
import type { Path } from '../../../rules/problems.js';
import { isObject } from '../../../rules/read.js';
import { at, refuse } from '../refusal.js';

const field = z.object({ key: z.string(), type: z.string(), defaultValue: z.unknown().optional() });

export const testsSchema = z
  .array(
    z.object({
      name: z.string().optional(),
      request: z.record(z.string(), z.unknown()),
      response: z.record(z.string(), z.unknown()),
    }),
  )
  .default([]);

const ruleSchema = z.object({
  id: z.string().default(''),
  name: z.string().default('Rule'),
  slug: z.string().optional(),
  requestSchema: z.array(field),
  responseSchema: z.array(field),
  conditions: z.array(
    z.object({
      request: z.record(z.string(), z.object({ op: z.string(), args: z.array(z.unknown()).default([]) })).default({}),
      response: z.record(z.string(), z.object({ value: z.unknown().optional() })).default({}),
      settings: z
        .object({
          enabled: z.boolean().nullish(),
          priority: z.number().nullish(),
          groupId: z.string().nullish(),
          or: z.boolean().nullish(),
          schedule: z.array(z.object({ day: z.string(), from: z.string(), to: z.string() })).nullish(),
        })
        .prefault({}),
    }),
  ),
  testSuite: testsSchema,
});

export type Field = z.infer<typeof field>;
export type Rule = z.infer<typeof ruleSchema> & { path: Path; rowsPath: Path };

export const flowSchema = z.object({
  nodes: z.array(z.object({ id: z.string(), type: z.string(), data: z.record(z.string(), z.unknown()) })),
  edges: z.array(
    z.object({ source: z.string(), target: z.string(), sourceHandle: z.string(), targetHandle: z.string() }),
  ),
});

export function parsed<Shape>(schema: z.ZodType<Shape>, value: unknown, path: Path): Shape {
  const { data, error } = schema.safeParse(value);
  const [issue] = error?.issues ?? [];
  return (
    data ??
    at([...path, ...((issue?.path ?? []) as Path)], undefined, () =>
      refuse(`This is not as a Rulebricks export has it: ${issue?.message}`, 'shape'),
    )
  );
}

/** The published version, if there is one, and else the draft. */
export function ruleOf(value: unknown, path: Path): Rule {
  const given = isObject(value) ? value : {};
  const isPublished = Array.isArray(given.published_conditions);
  const live = Object.fromEntries(
    (isPublished ? ['conditions', 'requestSchema', 'responseSchema'] : []).map((key) => [
      key,
      given[`published_${key}`] ?? given[key],
    ]),
  );
  return {
    ...parsed(ruleSchema, { ...given, ...live }, path),
    path,
    rowsPath: [...path, isPublished ? 'published_conditions' : 'conditions'],
  };
}
