import { testRules } from '../../api/test.js';
import type { SparkLine } from '../../store/runner-config.js';
import { renderTests } from '../render/tests.js';
import type { Answer, Terminal } from '../terminal.js';

export default async function test(
  { argument, spark }: { argument: string[]; spark?: SparkLine },
  terminal: Terminal,
): Promise<Answer> {
  const result = await testRules(argument, {
    spark,
    progress: terminal.progress,
    signal: terminal.interruption('Stopping Spark.'),
  });
  return { json: result, text: renderTests(result.files), failure: result.passed ? null : 'test' };
}
