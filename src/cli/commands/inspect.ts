import { inspectInput } from '../../api/inspect.js';
import type { InputOptions } from '../../api/load.js';
import { counted } from '../../rules/problems.js';
import { renderProblems } from '../render/problems.js';
import { cell, number, paragraphs, shortPath, table } from '../render/text.js';
import type { Answer } from '../terminal.js';

export default async function inspect(flags: InputOptions & { argument: string }): Promise<Answer> {
  const found = await inspectInput(flags.argument, flags);
  const { format, columns, rows, unreadable } = found;
  const { spellings = {}, ...dialect } = found.dialect;
  const spelled = new Map(Object.entries(spellings as Record<string, string>));
  const facts = Object.entries(dialect).map(([name, value]) => [
    name.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`),
    value === '\t' ? 'tab' : String(value),
  ]);
  const refused = unreadable.map(({ file, line, message, text }) => [
    [shortPath(file), line].filter(Boolean).join(':'),
    message,
    cell(text),
  ]);
  const text = paragraphs(
    `${counted(found.files, 'file')} of ${format}, ${number(found.bytes)} bytes`,
    table(facts),
    table([
      ['Column', 'Type', spelled.size > 0 ? 'Written as' : ''],
      ...columns.map(({ name, type }) => [name, type, spelled.get(name) ?? '']),
    ]),
    rows.length > 0 &&
      table([columns.map(({ name }) => name), ...rows.map((row) => columns.map(({ name }) => cell(row[name])))]),
    refused.length > 0 && `A run would reject:\n${table(refused)}`,
    renderProblems(found.problems),
  );
  return { json: found, text, failure: null };
}
