// Set-up for a whole test run: the folder in which warm_spark.py keeps its JVMs.
import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ensureSpark } from '../../../src/spark/setup/tools.js';

export async function setup(project) {
  const { java } = await ensureSpark(undefined, console.error);
  // It is named for this process, so that all projects of a run share it.
  const pool = join(tmpdir(), `rulewright-warm-spark-${process.pid}`);
  mkdirSync(pool, { recursive: true, mode: 0o700 });
  writeFileSync(join(pool, 'owner'), String(process.pid));
  project.provide('warmSpark', {
    WARM_SPARK_POOL: pool,
    WARM_SPARK_JAVA: execFileSync('/bin/sh', ['-c', 'command -v "$0"', java], { encoding: 'utf8' }).trim(),
  });
  // Each JVM ends once its folder has gone.
  return () => rmSync(pool, { recursive: true, force: true });
}
