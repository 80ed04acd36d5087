import { basename } from 'node:path';
import { Refusal } from '../../compile/foreign/refusal.js';
import { contentsOf, isExport } from '../../compile/foreign/rulebricks/read.js';
import { RulewrightError } from '../../errors.js';
import { Document, type SourceFile } from '../../rules/document/document.js';

/** A test file itself, or for a Rulebricks export one for each rule or flow that brings tests. */
export function testsIn(file: SourceFile): SourceFile[] {
  const document = new Document(file);
  if (!isExport(document)) return [file];
  let contents: ReturnType<typeof contentsOf>;
  try {
    contents = contentsOf(document);
  } catch (error) {
    throw error instanceof Refusal
      ? new RulewrightError('rules', `${file.name}: ${error.message}.`, [document.locate(error.finding)])
      : error;
  }
  const suites = [
    ...contents.rules.map(({ id, name, testSuite }) => ({ name, decision: id || name, testSuite })),
    { name: 'flow', decision: undefined, testSuite: contents.flow?.testSuite ?? [] },
  ];
  const tested = suites.filter(({ testSuite }) => testSuite.length > 0);
  if (tested.length === 0) {
    throw new RulewrightError('usage', `${file.name} brings no tests. Write a test file whose "rules" names it.`);
  }
  return tested.map(({ name, decision, testSuite }) => {
    const cases = testSuite.map((test) => ({ name: test.name, input: test.request, expect: test.response }));
    return {
      name: `${file.name} (${name.replaceAll('/', ' ')})`,
      bytes: Buffer.from(JSON.stringify({ rules: basename(file.name), decision, cases })),
    };
  });
}
