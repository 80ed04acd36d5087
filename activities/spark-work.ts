import type { SparkRequest } from '../src/dags/spark-request.js';
import { statementsOf } from '../src/dags/sql-script.js';
import { TemplateError } from '../src/dags/template.js';
import { RulewrightError } from '../src/errors.js';
import { readUserFile } from '../src/rulesets/user-files.js';
import type { OwnJob } from '../src/spark/artifact.js';
import { anywhere } from '../src/store/anywhere.js';

/** Reads what a `spark` task runs, and fills in its SQL. */
export async function ownJobOf({ work, args, scope }: SparkRequest): Promise<OwnJob> {
  const given = checkedArgs(args);
  if ('script' in work) {
    return { script: { path: work.script, source: await textOf(work.script, 'script') }, statements: [], args: given };
  }
  const sql = 'sql' in work ? work.sql : await textOf(work.sqlFile, 'SQL');
  const place = 'sql' in work ? 'The SQL' : work.sqlFile;
  try {
    const statements = statementsOf(sql, scope);
    if (statements.length === 0) throw new RulewrightError('usage', `${place} has no statement. Write one.`);
    return { script: null, statements, args: given };
  } catch (error) {
    throw error instanceof TemplateError ? new RulewrightError('usage', `${place}: ${error.message}.`) : error;
  }
}

/** A template may have given a list or an object. */
function checkedArgs(args: unknown): OwnJob['args'] {
  const unfit = Object.entries(args as object).find(([, value]) => typeof value === 'object');
  if (!unfit) return args as OwnJob['args'];
  const [name, value] = unfit;
  const which = Array.isArray(args) ? Number(name) + 1 : name;
  throw new RulewrightError(
    'usage',
    `Argument ${which} is ${JSON.stringify(value).slice(0, 100)}. Give text, a number, true or false.`,
  );
}

async function textOf(path: string, what: string): Promise<string> {
  const { bytes } = await readUserFile(anywhere, path, what);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    throw new RulewrightError('usage', `The ${what} file ${path} is not in UTF-8. Save it as that.`);
  }
}
