import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { statementsOf } from '../../src/dags/sql-script.js';
import { closeOwnJob, enterOwnJob, prepareOwnJob } from '../../src/runs/own-job.js';
import { runnersFor } from '../../src/spark/runners/factory.js';
import { Store } from '../../src/store/store.js';
import { until } from '../support/cli.js';
import { temporaryFolders } from '../support/files.js';
import { hasSail } from '../support/sparks.js';

const folderWith = temporaryFolders();

const SCRIPT = `import json, sys
from pyspark.sql import SparkSession
import helper

if __name__ == "__main__":
    spark = SparkSession.builder.appName("mine").getOrCreate()
    with open("result.json", "w") as result:
        json.dump([spark.range(helper.ROWS).count(), sys.argv[1:]], result)
    spark.stop()
    sys.exit(0)
`;

async function carryOut(path, job, config) {
  const store = new Store(path('store'));
  const runners = runnersFor(store);
  const given = { script: null, statements: [], args: [], ...job };
  const start = { id: 'a-spark', startedAt: new Date().toISOString(), dagRun: { runId: 'd', task: 't' } };
  const spec = await prepareOwnJob(
    store,
    await enterOwnJob(store, { ...start, job: given, runner: config, folder: path() }),
  );
  const runner = await runners(config);
  const { jobId } = await runner.start(spec);
  await until(async () => (await runner.check(jobId)).state !== 'running');
  const { logs } = await closeOwnJob({ store, runners }, start.id, null, jobId);
  return { ...(await runner.check(jobId)), log: readFileSync(logs, 'utf8') };
}

const runners = [{ kind: 'local' }, ...(hasSail ? [{ kind: 'local', engine: 'sail' }] : [])];

it.each(runners)("runs a script as it is, in its DAG's folder, on %j", async (runner) => {
  const path = folderWith({ 'job.py': SCRIPT, 'helper.py': 'ROWS = 7' });
  const args = { task: "$(x) 'é'", n: 1.5, dry: true };
  const { state, log } = await carryOut(path, { script: { path: path('job.py'), source: SCRIPT }, args }, runner);
  expect(state, log).toBe('succeeded');
  expect(JSON.parse(readFileSync(path('result.json'), 'utf8'))).toEqual([
    7,
    ['--task', "$(x) 'é'", '--n', '1.5', '--dry', 'true'],
  ]);
});

it('names the line of a script that fails', async () => {
  const source = 'rates = {}\nprint(rates["eur"])';
  const { reason } = await carryOut(folderWith(), { script: { path: 's3://bucket/job.py', source } }, runners[0]);
  expect(reason).toContain("s3://bucket/job.py, line 2: KeyError: 'eur'");
});

it('gives SQL its values as they are, runs its queries, and names the statement that fails', async () => {
  // biome-ignore lint/suspicious/noTemplateCurlyInString: Spark would take this for a variable
  const value = 'it\'s \\ "${env:HOME}"; --';
  const sql = `CREATE OR REPLACE TEMP VIEW own AS SELECT '{{ item }}' AS text;
    SELECT assert_true(text = :given) FROM own;
    SELECT raise_error('Too few rows') FROM own`;
  const job = { statements: statementsOf(sql, { ds: '', item: value }), args: { given: value } };
  expect((await carryOut(folderWith(), job, runners[0])).reason).toMatch(/Statement 3 of 3 failed: .*Too few rows/);
});
