import { serveStatic } from '@hono/node-server/serve-static';
import { type Context, Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { secureHeaders } from 'hono/secure-headers';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import { asUserError, type ErrorCode, messageOf, RulewrightError } from '../errors.js';
import { packagePath } from '../package.js';
import type { Caller, Gate } from './access.js';
import { dagRoutes } from './routes/dags.js';
import type { Backend, Env } from './routes/request.js';
import { ruleRoutes } from './routes/rules.js';
import { runRoutes } from './routes/runs.js';

export interface Visit {
  user: string;
  readOnly: boolean;
  canSignOut: boolean;
  /** Where the Temporal UI lists this namespace's workflows. */
  workflowsUrl: string | null;
}

const MAX_BODY_MB = 32;
const STATUSES: Record<string, ContentfulStatusCode> = {
  'sign-in': 401,
  forbidden: 403,
  'not-found': 404,
  conflict: 409,
  internal: 500,
} satisfies { [Code in ErrorCode]?: ContentfulStatusCode };

const HEADERS = secureHeaders({
  strictTransportSecurity: false,
  xFrameOptions: 'DENY',
  contentSecurityPolicy: {
    defaultSrc: ["'self'"],
    // The editor and the grid add style elements of their own.
    styleSrc: ["'self'", "'unsafe-inline'"],
    imgSrc: ["'self'", 'data:'],
    baseUri: ["'none'"],
    formAction: ["'none'"],
    frameAncestors: ["'none'"],
    objectSrc: ["'none'"],
  },
});

export function consoleApp(gate: Gate, uiUrl: string | null, backend: Backend): Hono<Env> {
  const app = new Hono<Env>();
  const { progress, temporal } = backend;
  const root = packagePath('dist', 'console');

  app.use(HEADERS, async (context, next) => {
    gate.checkHost(callerOf(context));
    await next();
    // An asset's name holds its hash.
    const isAsset = context.req.path.startsWith('/assets/') && context.res.ok;
    context.header('cache-control', isAsset ? 'max-age=31536000, immutable' : 'no-store');
  });
  app.use(
    '/api/*',
    (context, next) => {
      context.set('user', gate.admit(callerOf(context)));
      return next();
    },
    bodyLimit({
      maxSize: MAX_BODY_MB * 2 ** 20,
      onError: () => {
        throw new RulewrightError('usage', `This is over ${MAX_BODY_MB} MB. Change the file itself, and push it.`);
      },
    }),
  );

  app.get('/api/visit', (context) =>
    context.json({
      user: context.get('user'),
      readOnly: gate.readOnly,
      canSignOut: gate.takesTokens,
      workflowsUrl: uiUrl && `${uiUrl}/namespaces/${encodeURIComponent(temporal.namespace)}/workflows`,
    } satisfies Visit),
  );
  for (const routes of [dagRoutes, runRoutes, ruleRoutes]) app.route('/api', routes(backend));
  if (uiUrl) app.get('/temporal', (context) => context.redirect(uiUrl));
  app.get('/assets/*', serveStatic({ root }));
  for (const path of ['/api/*', '/assets/*']) {
    app.all(path, () => {
      throw new RulewrightError('not-found', 'There is nothing at this address. Load the page again.');
    });
  }
  app.get('*', serveStatic({ root, path: 'index.html' }));

  app.onError((error, context) => {
    const known = asUserError(error);
    const { code = 'internal', problems = [] } = known ?? {};
    if (!known) progress(`The console failed on ${context.req.method} ${context.req.path}: ${messageOf(error)}`);
    if (!known && process.env.RULEWRIGHT_DEBUG) console.error(error);
    const message = known?.message ?? `Unexpected failure: ${messageOf(error)}`;
    return context.json({ error: message, errorCode: code, problems }, STATUSES[code] ?? 400);
  });
  return app;
}

function callerOf({ req, env }: Context<Env>): Caller {
  return { method: req.method, address: env.incoming.socket.remoteAddress ?? '', header: (name) => req.header(name) };
}
