import { expect, it } from 'vitest';
import { ERROR_CODES } from '../src/errors.js';
import { commands, program } from './support/commands.js';
import { sourceFiles, textOf } from './support/imports.js';

const manifest = JSON.parse(textOf('package.json'));

const section = (title, lines) => [`# ${title}`, ...lines.toSorted(), ''].join('\n');

/** Types among them, which the loaded module would not show. */
function exportsOf(file) {
  const text = textOf(file);
  const declared = [...text.matchAll(/^export (?:async )?(const|function|class|type|interface) (\w+)/gm)].map(
    ([, kind, name]) => (['type', 'interface'].includes(kind) ? `type ${name}` : name),
  );
  const listed = [...text.matchAll(/^export (type )?\{([^}]*)\}/gm)].flatMap(([, type = '', names]) =>
    names
      .split(',')
      .filter((name) => name.trim() !== '')
      .map((name) => type + name.trim()),
  );
  return [...declared, ...listed];
}

function entryPoints() {
  return Object.entries(manifest.exports).map(([path, target]) => {
    const title = `rulewright${path.slice(1)}`;
    if (typeof target === 'string') return section(title, []);
    const compiled = (target.import ?? target).default;
    return section(title, exportsOf(compiled.replace('./dist/', '').replace(/\.js$/, '.ts')));
  });
}

function flagsOf({ options }) {
  return options.map(({ flags, mandatory, argChoices }) =>
    [flags, argChoices?.join('|'), mandatory && 'required'].filter(Boolean).join(' '),
  );
}

function matchesIn(folder, pattern) {
  const files = sourceFiles().filter((file) => file.startsWith(folder));
  const found = files.flatMap((file) => [...textOf(file).matchAll(pattern)].map((match) => match.slice(1).join(' ')));
  return [...new Set(found)];
}

// A line that leaves this file, or changes, breaks someone's program. `npm run test:fast -- -u` takes in new ones.
it('keeps the exports, commands, flags, routes, activities and error codes that programs rely on', async () => {
  const surface = [
    ...entryPoints(),
    section('rulewright', flagsOf(program)),
    ...commands.map((command) => section(`rulewright ${command.usage}`, flagsOf(command))),
    section("The console's routes", matchesIn('src/console', /\.(get|post|put|delete)\(\s*'(\/[^']*)'/g)),
    section('Activities', matchesIn('activities', /^ {4}(rulewright\w+): /gm)),
    section('Error codes', Object.keys(ERROR_CODES)),
  ];
  await expect(surface.join('\n')).toMatchFileSnapshot('public-surface.txt');
});

it('gives no error code that is not on the list', () => {
  const thrown = matchesIn('', /new (?:Rulewright|Passing)Error\(\s*'([^']*)'/g);
  const answered = matchesIn('src/cli', /failure: .*'([^']*)'(?: : null)? ?[,}]/g);
  expect(thrown).toContain('usage');
  expect(answered).toContain('different');
  expect([...thrown, ...answered].filter((code) => !(code in ERROR_CODES))).toEqual([]);
});
