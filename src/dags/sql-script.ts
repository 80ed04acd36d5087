import { parseTemplate, type Reference, renderText, type Scope, TemplateError } from './template.js';

/** One piece of SQL that ends the same way whatever is in it: a comment, a quoted text, a quoted name, or a semicolon. */
const PIECE =
  /--(?:\\\n|[^\r\n])*|\/\*.*?(?:\*\/|$)|\b[rR]'[^']*'?|\b[rR]"[^"]*"?|'(?:[^'\\]|\\.)*'?|"(?:[^"\\]|\\.)*"?|`[^`]*`?|;/gs;
/** What stands in for a template while the pieces are found. No SQL has it. */
const HOLE = '\0';
const NUMBER_OR_NAME = /^(-?\d+(\.\d+)?|\w+(\.\w+)*)$/;

export function isSqlFile(sql: string): boolean {
  return /^[^\n;]*\.sql$/i.test(sql) && !/^\s*(select|insert|create|with|drop)\s/i.test(sql);
}

/** Splits SQL into statements, and fills in its templates. A value stays a value: it cannot end its quotes, or add SQL. */
export function statementsOf(sql: string, scope: Scope): string[] {
  if (sql.includes(HOLE)) throw new TemplateError('The SQL has a NUL character', 'Save it as UTF-8');
  const parts = parseTemplate(sql);
  const references = parts.filter((part) => typeof part !== 'string');
  const text = parts.map((part) => (typeof part === 'string' ? part : HOLE)).join('');
  // Spark would end the quotes or the comment elsewhere than `PIECE` does.
  if (text.includes(`\\${HOLE}`))
    throw new TemplateError('A template follows a backslash', 'Put the backslash in its value');
  if (Array.from(text.matchAll(PIECE)).some(([piece]) => /^\/\*.*\/\*/s.test(piece))) {
    throw new TemplateError('A comment begins within another', 'Remove the inner /*');
  }
  const fill = (piece: string, quote: (value: string, written: string) => string): string =>
    piece.replaceAll(HOLE, () => {
      const { start, end } = references.shift() as Reference;
      const written = sql.slice(start, end);
      return quote(renderText(written, scope), written);
    });

  const statements: string[] = [];
  let statement = '';
  let hasCode = false;
  const endStatement = (): void => {
    if (hasCode) statements.push(statement.trim());
    statement = '';
    hasCode = false;
  };
  const addCode = (code: string): void => {
    statement += code;
    hasCode ||= code.trim() !== '';
  };

  let at = 0;
  for (const { 0: piece, index } of text.matchAll(PIECE)) {
    addCode(fill(text.slice(at, index), unquoted));
    at = index + piece.length;
    if (piece === ';') endStatement();
    else if (/^[-/]/.test(piece)) statement += fill(piece, () => '');
    else addCode(fill(piece, quotingWithin(piece)));
  }
  addCode(fill(text.slice(at), unquoted));
  endStatement();
  return statements;
}

/** A date outside quotes would be a subtraction. */
function unquoted(value: string, written: string): string {
  if (!NUMBER_OR_NAME.test(value)) {
    throw new TemplateError(
      `${written} stands outside quotes in the SQL, and ${JSON.stringify(value.slice(0, 60))} is neither a number nor a name`,
      `Write '${written}'`,
    );
  }
  // After a minus, another would begin a comment.
  return value.startsWith('-') ? `(${value})` : value;
}

function quotingWithin(piece: string): (value: string, written: string) => string {
  if (piece.startsWith('`')) return (value) => value.replaceAll('`', '``');
  if (/^['"]/.test(piece)) return (value) => value.replace(/['"\\]/g, '\\$&');
  return (_, written) => {
    throw new TemplateError(`${written} stands in a raw string, where its quotes could not be escaped`, 'Remove the r');
  };
}
