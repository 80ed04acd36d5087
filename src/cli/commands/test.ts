import { testRules } from '../../api/test.js';
import { anywhere } from '../../store/anywhere.js';
import { absolute } from '../../store/locations.js';
import type { SparkLine } from '../../store/runner-config.js';
import { junitXml } from '../../testing/junit.js';
import { renderTests } from '../render/tests.js';
import type { Answer, Terminal } from '../terminal.js';

export default async function test(
  { argument, spark, junit, allowZen }: { argument: string[]; allowZen?: boolean; junit?: string; spark?: SparkLine },
  terminal: Terminal,
): Promise<Answer> {
  const result = await testRules(argument, {
    spark,
    allowZen,
    progress: terminal.progress,
    signal: terminal.interruption('Stopping Spark.'),
  });
  if (junit !== undefined) await anywhere.write(absolute(junit), junitXml(result.files));
  return { json: result, text: renderTests(result), failure: result.passed ? null : 'test' };
}
