import { Hono } from 'hono';
import { z } from 'zod';
import { explainRun } from '../../api/explain.js';
import { decideHeldRun } from '../../api/held.js';
import { listRuns } from '../../api/list-runs.js';
import { firingTrend, replayOnWorker, runDetails } from '../../api/run-details.js';
import { type Backend, bodyOf, checked, type Env, logChange, note, whileWanted } from './request.js';

const MAX_RUNS = 5000;
const MAX_TRENDS = 12;

export function runRoutes(backend: Backend): Hono<Env> {
  const app = new Hono<Env>();

  app.get('/runs', async (context) => {
    const { limit } = checked(
      { limit: z.coerce.number().int().min(1).max(MAX_RUNS).default(100) },
      context.req.query(),
    );
    return context.json(await listRuns({ store: backend.store, limit }));
  });

  app.get('/runs/:runId', async (context) => context.json(await runDetails(context.req.param('runId'), backend)));

  app.get('/runs/:runId/trend', async (context) => {
    const rules = context.req.queries('rule')?.slice(0, MAX_TRENDS) ?? [];
    return context.json(await firingTrend(context.req.param('runId'), rules, backend));
  });

  app.get('/runs/:runId/explain', async (context) => {
    const { where } = checked({ where: z.string() }, context.req.query());
    return context.json(await explainRun(context.req.param('runId'), { ...whileWanted(context, backend), where }));
  });

  app.post('/runs/:runId/decision', async (context) => {
    const decision = { ...(await bodyOf(context, { approved: z.boolean(), reason: note })), by: context.get('user') };
    return context.json(await decideHeldRun(context.req.param('runId'), decision, backend));
  });

  app.post('/runs/:runId/replay', async (context) => {
    const runId = context.req.param('runId');
    const verdict = await replayOnWorker(runId, context.get('user'), backend);
    logChange(context, backend, `replayed ${runId}`);
    return context.json(verdict);
  });
  return app;
}
