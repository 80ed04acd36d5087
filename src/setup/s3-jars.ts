import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { RulewrightError } from '../errors.js';
import { disk } from '../store/disk.js';
import { cacheFolder } from './cache.js';
import { ensureFolder, type Progress } from './environments.js';
import { lastLines, runProgram } from './processes.js';
import type { SparkInstall } from './tools.js';

/** The jars that let local Spark use S3: `hadoop-aws` of Spark's own Hadoop version. Gives their class path. */
export async function ensureS3Jars({ home, java, python }: SparkInstall, progress: Progress): Promise<string> {
  const version = (await disk.names(join(home, 'jars')))
    .map((name) => /^hadoop-client-api-(.+)\.jar$/.exec(name)?.[1])
    .find(Boolean);
  const [folder, title] = [
    join(cacheFolder(), `hadoop-aws-${version}`),
    `hadoop-aws ${version} and the AWS SDK for Java`,
  ];
  await ensureFolder(folder, title, progress, async (partial) => {
    const nothing = join(partial, 'nothing.py');
    await writeFile(nothing, '');
    // Spark's own resolver does the fetching, so its settings for mirrors and proxies apply.
    const fetch = ['--packages', `org.apache.hadoop:hadoop-aws:${version}`, '--conf', `spark.jars.ivy=${partial}`];
    const launch = [
      '-cp',
      join(home, 'jars', '*'),
      'org.apache.spark.deploy.SparkSubmit',
      '--conf',
      `spark.pyspark.python=${python}`,
    ];
    const { ok, stderr } = await runProgram(java, [...launch, ...fetch, nothing]);
    if (!ok)
      throw new RulewrightError(
        'setup',
        `Could not fetch ${title}:\n${lastLines(stderr, 4)}\nCheck that Java can reach a Maven repository.`,
      );
    await disk.remove(join(partial, 'cache'));
  });
  return join(folder, 'jars', '*');
}
