import { type TestOptions, testRules } from '../../api/test.js';
import { junitXml } from '../../rulesets/testing/junit.js';
import { anywhere } from '../../store/anywhere.js';
import { absolute } from '../../store/locations.js';
import { renderTests } from '../render/tests.js';
import type { Answer, Terminal } from '../terminal.js';

export default async function test(
  { argument, spark, engine, evaluator, junit, allowZen }: TestOptions & { argument: string[]; junit?: string },
  terminal: Terminal,
): Promise<Answer> {
  const result = await testRules(argument, {
    spark,
    engine,
    evaluator,
    allowZen,
    progress: terminal.progress,
    signal: terminal.interruption('Stopping Spark.'),
  });
  if (junit !== undefined) await anywhere.write(absolute(junit), junitXml(result.files));
  return { json: result, text: renderTests(result), failure: result.passed ? null : 'test' };
}
