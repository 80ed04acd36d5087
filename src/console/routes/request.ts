import type { HttpBindings } from '@hono/node-server';
import type { Context } from 'hono';
import { z } from 'zod';
import type { ProjectOptions } from '../../api/dags.js';
import type { Temporal } from '../../api/temporal/connection.js';
import { RulewrightError } from '../../errors.js';
import { shapeFindings } from '../../rules/document/shape.js';
import type { WarmSession } from '../../spark/session.js';

/** The options that the console gives to each of the library's calls. */
export interface Backend extends ProjectOptions {
  temporal: Temporal;
  session: WarmSession;
}

export interface Env {
  Bindings: HttpBindings;
  Variables: { user: string };
}

export const note = z.string().max(2000, 'must be at most 2,000 characters').default('');

export function checked<Shape extends z.ZodRawShape>(shape: Shape, value: unknown): z.output<z.ZodObject<Shape>> {
  const schema = z.strictObject(shape);
  const { data } = schema.safeParse(value);
  if (data) return data;
  const [finding] = shapeFindings(z.object({ request: schema }), { request: value });
  throw new RulewrightError('usage', `${finding?.message}: ${finding?.suggestion}.`);
}

/** Only the keys of `shape` are let through, so that no request can set an option such as a path. */
export async function bodyOf<Shape extends z.ZodRawShape>(
  { req }: Context<Env>,
  shape: Shape,
): Promise<z.output<z.ZodObject<Shape>>> {
  const value = await req.json().catch((error) => {
    throw error instanceof SyntaxError ? new RulewrightError('usage', 'The request is not JSON.') : error;
  });
  return checked(shape, value);
}

/** Spark stops when whoever asked has gone. */
export function whileWanted({ req }: Context<Env>, backend: Backend): Backend & { signal: AbortSignal } {
  return { ...backend, signal: req.raw.signal };
}

/** Puts in the log what the store keeps no name for. */
export function logChange(context: Context<Env>, { progress }: Backend, what: string): void {
  progress(`${new Date().toISOString()} ${context.get('user')} ${what}`);
}
