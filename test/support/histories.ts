import { existsSync, writeFileSync } from 'node:fs';
import { historyToJSON } from '@temporalio/common/proto-utils';
import { packagePath } from '../../src/package.js';

export const HISTORIES = packagePath('test/workflows/histories');

/** With RULEWRIGHT_SAVE_HISTORIES=<label>, adds a history to those that must replay. It never replaces one. */
export function saveHistory(name, history) {
  const label = process.env.RULEWRIGHT_SAVE_HISTORIES;
  const file = `${HISTORIES}/${label}-${name}.json`;
  if (!label || existsSync(file)) return;
  const portable = JSON.parse(historyToJSON(history), (key, value) =>
    key === 'stackTrace' || key === 'identity' ? undefined : value,
  );
  writeFileSync(file, `${JSON.stringify(portable)}\n`);
}
