import { type Context, Hono } from 'hono';
import { z } from 'zod';
import { listBases, sampleOfBasis } from '../../api/bases.js';
import { checkDraft, impactOfDraft, saveDraft, testDraft, tryDraft } from '../../api/drafts.js';
import { changesIn, historyOf, listUses, showVersion, storeRulesOfTask } from '../../api/rulesets.js';
import { changeLabel, listRulesets, promoteRules } from '../../api/versions.js';
import { dateSchema } from '../../rules/clock.js';
import { draftSchema, settingSchema } from '../../rulesets/drafts/model.js';
import { RULESET_NAME } from '../../rulesets/versions/reference.js';
import { type Backend, bodyOf, checked, type Env, note, whileWanted } from './request.js';

const MAX_TRIED_ROWS = 200;

const drafted = { draft: draftSchema, setting: settingSchema.optional() };
const moving = { label: z.string(), message: note };

/** Anything else, joined to a version's number, would be taken for the path of a file. */
function nameIn({ req }: Context<Env>): string {
  return checked({ name: z.string().regex(RULESET_NAME, 'must name a ruleset') }, { name: req.param('name') }).name;
}

export function ruleRoutes(backend: Backend): Hono<Env> {
  const app = new Hono<Env>();

  app.get('/rules', async (context) =>
    context.json({ rulesets: await listRulesets(backend), uses: await listUses(backend) }),
  );

  app.post('/rules', async (context) => {
    const task = await bodyOf(context, { dagId: z.string(), task: z.string() });
    return context.json(await storeRulesOfTask({ ...task, author: context.get('user') }, { store: backend.store }));
  });

  app.get('/rules/:name', async (context) => context.json(await historyOf(nameIn(context), backend)));

  app.get('/rules/:name/versions/:number{[0-9]{1,9}}', async (context) =>
    context.json(await showVersion(`${nameIn(context)}@${context.req.param('number')}`, backend)),
  );

  app.get('/rules/:name/versions/:number{[0-9]{1,9}}/changes', async (context) =>
    context.json(await changesIn(nameIn(context), Number(context.req.param('number')), backend)),
  );

  app.get('/rules/:name/bases', async (context) => context.json(await listBases(nameIn(context), backend)));

  app.get('/rules/:name/sample', async (context) => {
    const { basis } = checked({ basis: z.string() }, context.req.query());
    return context.json(await sampleOfBasis(nameIn(context), basis, backend));
  });

  app.post('/rules/:name/check', async (context) =>
    context.json(await checkDraft({ name: nameIn(context), ...(await bodyOf(context, drafted)) }, backend)),
  );

  app.post('/rules/:name/try', async (context) => {
    const rows = z.array(z.array(z.string().nullable())).max(MAX_TRIED_ROWS, `must be at most ${MAX_TRIED_ROWS}`);
    const body = await bodyOf(context, { ...drafted, setting: settingSchema, rows });
    return context.json(await tryDraft({ name: nameIn(context), ...body }, whileWanted(context, backend)));
  });

  app.post('/rules/:name/impact', async (context) => {
    const body = await bodyOf(context, { ...drafted, basis: z.string(), by: z.array(z.string()).optional() });
    return context.json(await impactOfDraft({ name: nameIn(context), ...body }, whileWanted(context, backend)));
  });

  app.post('/rules/:name/test', async (context) => {
    const body = await bodyOf(context, drafted);
    return context.json(await testDraft({ name: nameIn(context), ...body }, whileWanted(context, backend)));
  });

  app.post('/rules/:name/versions', async (context) => {
    const body = await bodyOf(context, { ...drafted, message: note });
    return context.json(await saveDraft({ name: nameIn(context), ...body, author: context.get('user') }, backend));
  });

  app.post('/rules/:name/promote', async (context) => {
    const { version, ...move } = await bodyOf(context, {
      ...moving,
      version: z.int(),
      effective: dateSchema.optional(),
    });
    const options = { ...backend, ...move, author: context.get('user') };
    return context.json(await promoteRules(`${nameIn(context)}@${version}`, options));
  });

  app.post('/rules/:name/rollback', async (context) => {
    const options = { ...backend, ...(await bodyOf(context, moving)), author: context.get('user') };
    return context.json(await changeLabel(nameIn(context), 'rollback', options));
  });
  return app;
}
