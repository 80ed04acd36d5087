// The library's reference, made from the compiler's declarations and the examples that it checks.
import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { packagePath } from '../../src/package.js';
import { textOf } from './imports.js';
import { NOTICE } from './reference-pages.js';

/** An export that several entries have is described under the first. */
const ENTRIES = ['./dag', './testing', './client', '.', './workflows'];
const EXAMPLES = 'examples/library';

/** Each exported declaration of a file, with its comment. One ends where the next line begins at the margin. */
function declarationsIn(file) {
  const pattern =
    /^(\/\*\*(?:(?!\*\/).)*\*\/\n)?export (?:declare )?((function|const|class|interface|type) (\w+).*?)\n(?=[^\s})\]>]|(?!.))/gms;
  return Array.from(textOf(file).matchAll(pattern), ([, comment = '', code, kind, name]) => ({
    name,
    isType: kind === 'interface' || kind === 'type',
    about: comment.replace(/^\/\*\*|\*\/\n$|^ \* ?/gm, '').trim(),
    code: code.replace(/^ +private .*\n/gm, '').replace(/^ +/gm, (indent) => indent.slice(indent.length / 2)),
  }));
}

function exportsOf(file) {
  const passedOn = Array.from(
    textOf(file).matchAll(/^export (?:type )?\{([^}]*)\} from '(.*)\.js'/gm),
    ([, names, path]) => {
      const wanted = names.split(',').map((name) => name.replace('type ', '').trim());
      return exportsOf(join(dirname(file), `${path}.d.ts`)).filter(({ name }) => wanted.includes(name));
    },
  );
  return [...declarationsIn(file), ...passedOn.flat()];
}

function examples() {
  const files = readdirSync(packagePath(EXAMPLES)).filter((name) => name.endsWith('.ts'));
  const parts = files.flatMap((name) => textOf(`${EXAMPLES}/${name}`).split('// Example of ').slice(1));
  return parts.map((part) => {
    const [names, ...lines] = part.trim().split('\n');
    return { names: names.split(', '), code: lines.join('\n') };
  });
}

function sectionOf({ name, isType, about, code }, all) {
  const block = (text) => `\`\`\`ts\n${text}\n\`\`\``;
  const parts = [`### ${name}`, about, block(code)];
  if (isType) return parts;
  const example = all.find(({ names }) => names.includes(name));
  if (!example) throw new Error(`${name} has no example in ${EXAMPLES}`);
  const [first] = example.names;
  return [
    ...parts,
    name === first
      ? `Example:\n\n${block(example.code)}`
      : `See the example of [\`${first}\`](#${first.toLowerCase()}).`,
  ];
}

export function libraryPage() {
  const { exports } = JSON.parse(textOf('package.json'));
  const all = examples();
  const described = new Set();
  const entries = ENTRIES.flatMap((entry) => {
    const own = exportsOf(join(exports[entry].import.types)).filter(({ name }) => !described.has(name));
    for (const { name } of own) described.add(name);
    const inOrder = own.toSorted((a, b) => a.isType - b.isType || a.name.localeCompare(b.name, 'en'));
    return [`## rulewright${entry.slice(1)}`, ...inOrder.flatMap((declared) => sectionOf(declared, all))];
  });
  const opening = [
    '# Library',
    NOTICE,
    `Look up an export. Each entry loads with \`import\` and with \`require\`, and \`rulewright\` also has the functions of\n\`rulewright/dag\` and \`rulewright/client\`. The examples are [compiled](../${EXAMPLES}) with every change.`,
  ];
  return `${[...opening, ...entries].filter(Boolean).join('\n\n')}\n`;
}
