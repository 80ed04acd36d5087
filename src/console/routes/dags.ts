import { type Context, Hono } from 'hono';
import { z } from 'zod';
import { cancelDagRuns, decideApproval, setPaused } from '../../api/dag-control.js';
import { requestRuns } from '../../api/dag-requests.js';
import { dagStoreOf, requireDeployed } from '../../api/dags.js';
import { overview, viewDag } from '../../api/overview.js';
import { checkPlainParams } from '../../dags/scheduler/requests.js';
import { dateSchema } from '../../rules/clock.js';
import { paramsSchema } from '../../rules/params.js';
import { type Backend, bodyOf, checked, type Env, logChange, note, whileWanted } from './request.js';

const DATES = { atHome: 14, ofOneDag: 28 };

const starting = {
  params: paramsSchema.optional(),
  dataReady: z.boolean().optional(),
  inForce: z.boolean().optional(),
};

export function dagRoutes(backend: Backend): Hono<Env> {
  const app = new Hono<Env>();
  const request = async (context: Context<Env>, asked: Parameters<typeof requestRuns>[0]): Promise<Response> => {
    const { dag } = await requireDeployed(dagStoreOf(backend), asked.dagId);
    if (asked.type !== 'clear') checkPlainParams(dag, asked.params);
    const options = { ...whileWanted(context, backend), onChange: () => {} };
    const answer = await requestRuns({ ...asked, by: context.get('user') }, options);
    if (asked.type === 'clear') logChange(context, backend, `cleared tasks of ${dag.id} for ${asked.date}`);
    return context.json(answer);
  };

  app.get('/overview', async (context) => context.json(await overview({ ...backend, dates: DATES.atHome })));

  app.get('/dags/:dagId', async (context) => {
    const { until } = checked({ until: dateSchema.optional() }, context.req.query());
    return context.json(await viewDag(context.req.param('dagId'), { ...backend, until, dates: DATES.ofOneDag }));
  });

  app.post('/dags/:dagId/trigger', async (context) => {
    const body = await bodyOf(context, { ...starting, date: dateSchema });
    return request(context, { type: 'trigger', ...context.req.param(), ...body });
  });

  app.post('/dags/:dagId/backfill', async (context) => {
    const range = { from: dateSchema, to: dateSchema, parallel: z.int().optional(), force: z.boolean().optional() };
    const body = await bodyOf(context, { ...starting, ...range });
    return request(context, { type: 'backfill', ...context.req.param(), ...body });
  });

  app.post('/dags/:dagId/clear', async (context) => {
    const mark = z.enum(['success', 'skipped']).optional();
    const body = await bodyOf(context, { date: dateSchema, tasks: z.array(z.string()), mark });
    return request(context, { type: 'clear', ...context.req.param(), ...body });
  });

  app.post('/dags/:dagId/cancel', async (context) => {
    const { date } = await bodyOf(context, { date: dateSchema });
    const cancelled = await cancelDagRuns(context.req.param('dagId'), { ...backend, date, by: context.get('user') });
    logChange(context, backend, `cancelled ${cancelled.join(', ')}`);
    return context.json({ cancelled });
  });

  app.post('/dags/:dagId/pause', async (context) => {
    const dagId = context.req.param('dagId');
    const { paused } = await bodyOf(context, { paused: z.boolean() });
    await setPaused(dagId, paused, { ...backend, by: context.get('user') });
    logChange(context, backend, `${paused ? 'paused' : 'resumed'} ${dagId}`);
    return context.json({ paused });
  });

  app.post('/dags/:dagId/decision', async (context) => {
    const shape = { date: dateSchema, task: z.string(), approved: z.boolean(), reason: note };
    const { date, ...decision } = await bodyOf(context, shape);
    const by = context.get('user');
    return context.json(await decideApproval(context.req.param('dagId'), { ...decision, by }, { ...backend, date }));
  });
  return app;
}
