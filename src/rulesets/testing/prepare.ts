import { refusal, rulesRefusedOnSail } from '../../compile/sail/refusals.js';
import { RulewrightError } from '../../errors.js';
import { checkNames } from '../../input/input.js';
import { valuesIn } from '../../input/json.js';
import { syntaxFinding } from '../../rules/bind.js';
import { checkRuleset } from '../../rules/check.js';
import type { CheckedRuleset } from '../../rules/checked.js';
import { Document, type SourceFile } from '../../rules/document/document.js';
import { shapeFindings } from '../../rules/document/shape.js';
import { errorsOf, type Finding, type Path, type Problem } from '../../rules/problems.js';
import type { RulesFile } from '../../rules/rules-file.js';
import { type Field, parseSchema } from '../../rules/sql/types.js';
import { anywhere } from '../../store/anywhere.js';
import { beside, openRules } from '../attachments.js';
import { readRulesFile, readUserFile } from '../user-files.js';
import { compiledOrZen } from '../zen.js';
import { type TestFile, testFileSchema } from './file-schema.js';
import { rowsOf } from './rows.js';

/** A test file with nothing wrong that can be seen without Spark. */
export interface PreparedTest {
  test: TestFile;
  ruleset: CheckedRuleset;
  /** The file that holds the ruleset, which may be the test file itself. */
  rulesDocument: RulesFile;
  functions: SourceFile | undefined;
  /** The cases' inputs as JSON Lines. */
  rows: string;
  columns: Field[];
}

/** `given` stands in for the files that the test names. */
export async function prepareTest(
  source: SourceFile,
  given?: Record<'rules' | 'functions', SourceFile | undefined> & { attachments: readonly SourceFile[] },
  allowZen = false,
): Promise<PreparedTest | { problems: Problem[] }> {
  const document = new Document(source);
  const refuse = (findings: Finding[]): { problems: Problem[] } => ({
    problems: [...document.problems, ...findings.map((finding) => document.locate(finding))],
  });
  const findings = document.readable ? shapeFindings(testFileSchema, document.value) : [];
  if (findings.length > 0 || document.problems.length > 0) return refuse(findings);
  const test = testFileSchema.parse(document.value);

  /** What is wrong here is wrong with this file, and must not stop the others from being tested. */
  const attempt = async <Result>(path: Path, work: () => Promise<Result> | Result): Promise<Result | undefined> => {
    try {
      return await work();
    } catch (error) {
      findings.push(
        error instanceof RulewrightError
          ? { code: 'test-file', path, message: error.message }
          : syntaxFinding(error, { path, text: '' }),
      );
      return undefined;
    }
  };
  const readBeside = (key: 'rules' | 'functions'): Promise<SourceFile | undefined> | SourceFile | undefined => {
    const path = test[key];
    if (given) return given[key];
    if (typeof path !== 'string') return undefined;
    return attempt([key], () =>
      key === 'rules'
        ? readRulesFile(anywhere, beside(source.name, path))
        : readUserFile(anywhere, beside(source.name, path), key),
    );
  };

  const rulesFile = await readBeside('rules');
  const functions = await readBeside('functions');
  const declared = await attempt(['schema'], (): Field[] | undefined =>
    test.schema === undefined ? undefined : parseSchema(test.schema),
  );
  const rows = rowsOf(document, test.cases, declared);
  await attempt([declared ? 'schema' : 'cases'], () => checkNames('The input', rows.columns));
  if (findings.length + rows.findings.length > 0) return refuse([...findings, ...rows.findings]);

  const opening = {
    from: given?.attachments ?? anywhere,
    path: rulesFile ? [] : ['rules'],
    decisions: [test.decision ?? []].flat(),
  };
  const opened = await attempt(['rules'], () => openRules(rulesFile ?? source, opening));
  if (!opened) return refuse(findings);
  const sampled = { columns: rows.columns, rows: async () => rows.text.split('\n').filter(Boolean) };
  const chosen = await attempt(['rules'], () =>
    compiledOrZen(opened.document, sampled, { allowZen, ...test }, test.now ?? new Date().toISOString()),
  );
  if (!chosen) return refuse(findings);
  const rulesDocument = chosen.document;
  const { lookups } = opened;
  const { problems, ruleset } = checkRuleset(rulesDocument, {
    input: rows.columns,
    hasPythonFunctions: functions !== undefined,
    params: test.params,
    lookups,
  });
  return ruleset
    ? { test, ruleset, rulesDocument, functions, rows: rows.text, columns: rows.columns }
    : { problems: errorsOf(problems) };
}

/** Sail makes null of a JSON value that does not fit its column, where Spark rejects the row. */
export function forSail(test: PreparedTest): PreparedTest | { problems: Problem[] } {
  const { ruleset, rulesDocument, rows, columns } = test;
  const hasMisfit = rows.split('\n').some((row) => row !== '' && 'message' in valuesIn(row, columns, 'A case'));
  const findings = [
    ...rulesRefusedOnSail(ruleset),
    ...(hasMisfit ? [refusal('a case whose input does not fit the schema')] : []),
  ];
  return findings.length > 0 ? { problems: findings.map((finding) => rulesDocument.locate(finding)) } : test;
}
