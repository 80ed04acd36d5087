import { type ValidateOptions, validateRules } from '../../api/validate.js';
import { counted, errorsOf } from '../../rules/problems.js';
import { renderProblems } from '../render/problems.js';
import { paragraphs } from '../render/text.js';
import type { Answer, Terminal } from '../terminal.js';

export default async function validate(flags: ValidateOptions, terminal: Terminal): Promise<Answer> {
  const signal = flags.deep ? terminal.interruption('Stopping Spark.') : undefined;
  const validation = await validateRules({ ...flags, progress: terminal.progress, signal });
  const { valid, problems } = validation;
  const errors = errorsOf(problems).length;
  const totals = `${flags.rules} is ${valid ? 'valid' : 'not valid'}: ${counted(errors, 'error')}, ${counted(problems.length - errors, 'warning')}.`;
  const unchecked = uncheckedNote(flags, valid);
  const text = paragraphs(renderProblems(problems), [totals, unchecked].filter(Boolean).join('\n'));
  return { json: validation, text, failure: valid ? null : 'rules' };
}

function uncheckedNote({ input, schema, deep, functions }: ValidateOptions, valid: boolean): string {
  if (input === undefined && schema === undefined) return 'Column names were not checked: give --input or --schema.';
  if (!valid || deep) return '';
  return `Types${functions ? ' and Python functions' : ''} were not checked: give --deep.`;
}
