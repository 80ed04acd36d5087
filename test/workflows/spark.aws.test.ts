import { afterAll, expect, it } from 'vitest';
import { anywhere } from '../../src/store/anywhere.js';
import { BUCKET, startAws } from '../support/aws/gateway.js';
import { sparkSubmit } from '../support/aws/spark.js';
import { cli } from '../support/cli.js';
import { temporaryFolders } from '../support/files.js';

const folderWith = temporaryFolders();
const aws = await startAws();
afterAll(aws.stop);

const SCRIPT = `import sys
from pyspark.sql import SparkSession
SparkSession.builder.getOrCreate().range(3).coalesce(1).write.csv(*sys.argv[1:])
`;

it.each([
  ['emr-serverless', 0.151476],
  ['glue', 0.44],
])(
  'runs a script from S3 on %s once, though the reply to its submission is lost, and gives its cost',
  async (kind, dollars) => {
    const { name, service, runner } = aws.add(kind, {
      work: (job) => sparkSubmit(job, folderWith()()),
      forgetsTokens: true,
    });
    await anywhere.write(`${BUCKET}/${name}/job.py`, SCRIPT);
    const job = {
      kind: 'spark',
      script: `${BUCKET}/${name}/job.py`,
      args: [`${BUCKET}/${name}/{{ ds }}`],
      runner: { ...runner, pollSeconds: 1 },
    };
    const configWith = (task) =>
      folderWith({ 'rulewright.config.json': { dags: [{ id: 'own', tasks: { job: task } }] } });
    expect((await cli(configWith(job)(), ['deploy'])).stderr).toContain('needs a place in S3');

    aws.spoil(`^StartJobRun ${name}`, 'lost');
    const path = configWith({ ...job, staging: `${BUCKET}/output` });
    const { json } = await cli(path(), ['trigger', 'own', '--date', '2026-01-31', '--json']);
    const result = { jobId: service.jobs[0].id, cost: { estimatedDollars: expect.closeTo(dollars, 6) } };
    expect([json.runs[0].tasks, service.jobs.length]).toMatchObject([[{ state: 'success', tries: 1, result }], 1]);
    const [{ uri }] = (await anywhere.list(`${BUCKET}/${name}/2026-01-31`)).filter((file) => file.uri.endsWith('.csv'));
    expect(Buffer.from(await anywhere.read(uri)).toString()).toBe('0\n1\n2\n');
    // A job's role may read and write there.
    expect(service.jobs[0].script).toContain(`${BUCKET}/output/_runs/`);
  },
);
