import { checkRuleset } from '../../src/rules/check.js';
import { Document } from '../../src/rules/document/document.js';
import { nativeRules } from '../../src/rules/rules-file.js';
import { parseSchema } from '../../src/rules/sql/types.js';

/** `writes` maps each column to its value, or to `[value, otherwise]`. */
export function rule(name, conditions, writes, rest = {}) {
  const actions = Object.entries(writes).map(([column, value]) => {
    const [operation, otherwise] = [value].flat();
    return { output_col_name: column, operation, otherwise };
  });
  return { rule_name: name, conditions: [conditions].flat().map((expression) => ({ expression })), actions, ...rest };
}

export function documentOf(content, name = 'rules.json') {
  const text = typeof content === 'string' ? content : JSON.stringify(content, null, 2);
  return new Document({ name, bytes: content instanceof Uint8Array ? content : Buffer.from(text) });
}

export function check(ruleset, schema, options = {}) {
  return checkRuleset(nativeRules(documentOf(ruleset)), { input: schema && parseSchema(schema), ...options });
}

export function marked({ excerpt }) {
  return excerpt.text.slice(excerpt.start, excerpt.end);
}
