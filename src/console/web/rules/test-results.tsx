import type { ReactNode } from 'react';
import type { TestRun } from '../../../api/test.js';
import { counted } from '../../../rules/problems.js';
import { Notice, ProblemText } from '../parts/states.js';

export function TestResults({ tests: { passed, files } }: { tests: TestRun }): ReactNode {
  const cases = files.flatMap((file) => file.cases.map((result) => ({ ...result, file: file.file })));
  if (passed) return <Notice tone="good">{counted(cases.length, 'test')} passed.</Notice>;
  return (
    <div className="notice bad" role="alert">
      <div>
        {files
          .flatMap(({ problems }) => problems)
          .map((problem, at) => (
            <div key={at}>
              <ProblemText problem={problem} />
            </div>
          ))}
        {cases
          .filter((result) => !result.passed)
          .map(({ name, file, differences }, at) => (
            <div key={at}>
              <strong>{name}</strong> fails, in {file}: {differences.join('; ')}
            </div>
          ))}
      </div>
    </div>
  );
}
