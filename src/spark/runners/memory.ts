import type { RunnerConfig } from '../../store/runner-config.js';

/** How the JVM, Spark, YARN, Kubernetes, EMR Serverless and Glue say it. 137 is the code of a process that was killed. */
const OUT_OF_MEMORY =
  /OutOfMemory|out of memory|OOMKilled|Java heap space|GC overhead limit|exceeding (\w+ )?memory|memory usage exceeds|exit ?code\W+(is )?137\b|exited with (exit )?code 137\b/i;

/** Such a job would only do the same again, and be paid for again. */
export function ranOutOfMemory(reason: string): boolean {
  return OUT_OF_MEMORY.test(reason);
}

export function memoryAdvice({ kind }: RunnerConfig): string {
  const remedies: Record<RunnerConfig['kind'], string> = {
    local: 'Raise RULEWRIGHT_SPARK_MEMORY, or free some on this machine',
    'spark-submit': "Raise spark.driver.memory or spark.executor.memory in the runner's sparkConf",
    'spark-connect': 'Raise spark.driver.memory or spark.executor.memory on the server',
    'emr-serverless': "Raise spark.driver.memory or spark.executor.memory in the runner's sparkConf",
    glue: 'Give the runner a larger workerType, such as G.2X',
  };
  return `It ran out of memory, or was killed as if it had, so it is not submitted again. ${remedies[kind]}.`;
}
