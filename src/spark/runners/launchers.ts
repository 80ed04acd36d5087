import { mkdir } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { RulewrightError } from '../../errors.js';
import { anywhere } from '../../store/anywhere.js';
import { disk } from '../../store/disk.js';
import { isS3 } from '../../store/locations.js';
import type { SparkConnectConfig, SparkLine, SparkSubmitConfig } from '../../store/runner-config.js';
import { sha256 } from '../../store/sha256.js';
import { cacheFolder } from '../setup/cache.js';
import type { Progress } from '../setup/environments.js';
import { runProgram } from '../setup/processes.js';
import { ensureS3Jars } from '../setup/s3-jars.js';
import { ensureConnectClient, ensureSail, ensureSpark, type SparkInstall, zenPackages } from '../setup/tools.js';
import { withClassArchive } from './class-archive.js';
import type { Launcher } from './process.js';
import {
  confFlags,
  sessionArgument,
  sparkCommand,
  type Tuning,
  withLargeStacks,
  withoutSparkSettings,
} from './spark-command.js';

/** Spark in one process, from Rulewright's own installation. */
export function localSpark(
  options: { spark?: SparkLine | undefined; progress?: Progress | undefined } & Pick<Tuning, 'sparkConf'>,
): Launcher {
  const { spark, sparkConf, progress = () => {} } = options;
  return async ({ artifact, task, inputBytes, inputRows, usesS3 }) => {
    const install = await ensureSpark(spark, progress);
    const s3Jars = usesS3 ? await ensureS3Jars(install, progress) : undefined;
    const { command, env } = sparkCommand(install, [artifact, '--task', task], {
      inputBytes,
      inputRows,
      s3Jars,
      sparkConf,
    });
    // An archive fits only a class path that begins with the one that it was made on.
    return {
      command: await withClassArchive(command, install, inputBytes > 0 && !usesS3),
      env: {
        ...env,
        PYTHONPATH: [env.PYTHONPATH, await zenPackages()].filter(Boolean).join(':'),
        RULEWRIGHT_KERNEL_CACHE: await kernelCache(install),
      },
    };
  };
}

/** Where the job keeps the kernel that it has compiled and checked on this Spark. It does without one that cannot be made. */
async function kernelCache({ home, java }: SparkInstall): Promise<string> {
  const folder = join(cacheFolder(), 'kernels', sha256(JSON.stringify([home, java])).slice(0, 16));
  await mkdir(folder, { recursive: true }).catch(() => {});
  return folder;
}

/** Sail and its client in one Python process. */
export function localSail(progress: Progress = () => {}): Launcher {
  return async ({ artifact, task }) => ({
    command: [await ensureSail(progress), artifact, '--task', task, '--engine', 'sail'],
    env: { ...withoutSparkSettings(), RUST_LOG: 'warn' },
  });
}

/**
 * A cluster, through the machine's own `spark-submit` and its configuration. The driver stays here, in client mode:
 * that makes the process the job, to find again and to stop, on every kind of master.
 */
export function sparkSubmit(config: SparkSubmitConfig): Launcher {
  return async ({ key, artifact, task }) => {
    const program = sparkSubmitProgram(config);
    if (!(await runProgram('/bin/sh', ['-c', 'command -v "$0"', program])).ok) {
      throw new RulewrightError('setup', `There is no ${program} to run. Set SPARK_HOME, or the runner's "command".`);
    }
    const target = ['--master', config.master, '--deploy-mode', 'client', '--name', `rulewright-${key}`];
    const command = [
      program,
      ...(config.args ?? []),
      ...confFlags(withLargeStacks(config.sparkConf)),
      ...target,
      await onThisMachine(artifact),
      '--task',
      task,
    ];
    return { command, env: process.env };
  };
}

/** A session on a remote server, driven by a client on this machine that needs no Java. */
export function sparkConnect({ remote, sparkConf = {} }: SparkConnectConfig, progress: Progress = () => {}): Launcher {
  return async ({ artifact, task }) => {
    const python = await ensureConnectClient(progress);
    const script = await onThisMachine(artifact);
    return {
      command: [python, script, '--task', task, '--session', sessionArgument(sparkConf)],
      env: { ...process.env, SPARK_REMOTE: remote },
    };
  };
}

/** Python cannot fetch a script from S3, and nor can a cluster that knows only `s3a://`. */
async function onThisMachine(artifact: string): Promise<string> {
  if (!isS3(artifact)) return artifact;
  const script = join(cacheFolder(), 'artifacts', basename(artifact));
  await disk.write(script, (await anywhere.read(artifact)) ?? '');
  return script;
}

function sparkSubmitProgram({ command }: SparkSubmitConfig): string {
  const { SPARK_HOME } = process.env;
  return command ?? (SPARK_HOME ? join(SPARK_HOME, 'bin', 'spark-submit') : 'spark-submit');
}
