import { counted, type Problem } from '../../rules/problems.js';
import { paragraphs, printable, shortPath } from './text.js';

const MAX_PROBLEMS_SHOWN = 50;

export function renderProblems(problems: readonly Problem[]): string {
  const errorsFirst = problems.toSorted((a, b) => a.severity.localeCompare(b.severity));
  const more = problems.length - MAX_PROBLEMS_SHOWN;
  const isCutShort = problems.some(({ code }) => code === 'too-many-problems');
  const whereElse = isCutShort ? 'there are more still, and --json lists these' : '--json lists them all';
  return paragraphs(
    ...errorsFirst.slice(0, MAX_PROBLEMS_SHOWN).map(renderProblem),
    more > 0 && `…and ${counted(more, 'more problem')}; ${whereElse}.`,
  );
}

function renderProblem({
  severity,
  code,
  message,
  rule,
  file,
  line,
  column,
  cell,
  excerpt,
  suggestion,
}: Problem): string {
  const place = [file && shortPath(file), ...(cell ? [cell] : [line, column])].filter(Boolean).join(':');
  const lines = [`${place ? `${place}: ` : ''}${severity}${rule ? ` in ${rule}` : ''}: ${message} [${code}]`];
  if (excerpt?.text) {
    const before = excerpt.text.slice(0, excerpt.start);
    const marked = excerpt.text.slice(excerpt.start, excerpt.end);
    lines.push(
      `    ${excerpt.text}`,
      `    ${' '.repeat(printable(before).length)}${'^'.repeat(printable(marked).length || 1)}`,
    );
  }
  if (suggestion) lines.push(`  ${suggestion}`);
  return lines.join('\n');
}
