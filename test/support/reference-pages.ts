// The pages of the manual that are made from the program itself.
import { ERROR_CODES } from '../../src/errors.js';
import { commands, program } from './commands.js';

export const NOTICE = '<!-- Made from the program. After changing that, run: npm run test:fast -- -u -->';

function table(headings, rows) {
  const line = (cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
  return [headings, headings.map(() => '---'), ...rows].map(line).join('\n');
}

/** As Markdown, in which a flag, and a word with brackets or stars, must be code. */
function asMarkdown(help) {
  return help.replace(/--[a-z-]+|[\w:/=.-]*[<*_][\w<>*:/=.-]*(\(\))?/g, '`$&`');
}

function flagTable(options) {
  const rows = options.map(({ flags, description, mandatory, argChoices }) => {
    const choices = argChoices && `one of ${argChoices.map((choice) => `\`${choice}\``).join(', ')}`;
    return [`\`${flags}\``, [asMarkdown(description), choices, mandatory && '**required**'].filter(Boolean).join('; ')];
  });
  return table(['Flag', 'Meaning'], rows);
}

const isForReading = (option) => option.attributeName() === 'read';

function sectionOf({ name, usage, description, options }) {
  const own = options.filter((option) => !isForReading(option));
  return [
    `## ${name}`,
    `\`rulewright ${usage}\`: ${asMarkdown(description)}.`,
    own.length > 0 && flagTable(own),
    options.some(isForReading) && 'It also takes the [flags for reading](#flags-for-reading).',
  ].filter(Boolean);
}

export function flagsPage() {
  const reading = commands.find(({ name }) => name === 'inspect').options.filter(isForReading);
  const parts = [
    '# Flags',
    NOTICE,
    'Look up a flag. `rulewright run --help` prints the same for one command, and [Commands](commands.md) says what each does.',
    'Every command takes `--help`, and these:',
    flagTable(program.options),
    'The store is `RULEWRIGHT_STORE` if that is set, and else `.rulewright` in the working directory.',
    ...commands.flatMap(sectionOf),
    '## Flags for reading',
    'Each settles something that is otherwise [found from the files](input.md#dialects).',
    flagTable(reading),
  ];
  return `${parts.join('\n\n')}\n`;
}

export function errorsPage() {
  const rows = Object.entries(ERROR_CODES).map(([code, meaning]) => [`\`${code}\``, meaning]);
  const parts = [
    '# Error codes',
    NOTICE,
    "Tell one failure from another in a script. The code is `errorCode` in a command's JSON, `code` on a `RulewrightError`, and\nthe type of a workflow's `ApplicationFailure`.",
    '```sh\nrulewright run --rules pricing.yaml --input orders.csv --output out --json | jq -r .errorCode\n```',
    table(['Code', 'Means'], rows),
    'The mistakes in a ruleset have [codes of their own](rules.md#problems).',
  ];
  return `${parts.join('\n\n')}\n`;
}
