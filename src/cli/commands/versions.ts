import { type PushOptions, pushRules } from '../../api/push.js';
import {
  changeLabel,
  DEFAULT_LABEL,
  findVersion,
  type Label,
  type LabelOptions,
  labelsOf,
  listRulesets,
  promoteRules,
} from '../../api/versions.js';
import { RulewrightError } from '../../errors.js';
import { decode } from '../../rules/document/encoding.js';
import { counted } from '../../rules/problems.js';
import type { LabelEntry } from '../../rulesets/versions/labels.js';
import { Library } from '../../rulesets/versions/library.js';
import { absolute } from '../../store/locations.js';
import type { SparkLine } from '../../store/runner-config.js';
import { Store } from '../../store/store.js';
import { renderTests } from '../render/tests.js';
import { paragraphs, programName, table } from '../render/text.js';
import type { Answer, Terminal } from '../terminal.js';

type Flags = LabelOptions & { argument: string; second?: string };

const minute = (time: string): string => time.slice(0, 16).replace('T', ' ');

function renderLabel({ label, version, scheduled, protected: isProtected, requests }: Label): string {
  const notes = [
    ...scheduled.map((next) => `${next.version} from ${next.effective}`),
    ...(isProtected ? ['protected'] : []),
    ...requests.map((request) => `${request.by} asks for ${request.version ?? request.action}`),
  ];
  return `${label} = ${version ?? 'none'}${notes.length > 0 ? ` (${notes.join('; ')})` : ''}`;
}

export async function push(flags: PushOptions & { argument: string }): Promise<Answer> {
  const { version, isNew } = await pushRules(flags.argument, flags);
  const reference = `${version.name}@${version.number}`;
  const files = version.files.map(({ name }) => name).join(', ');
  const text = isNew
    ? `Stored ${reference}: ${files}\n\nNext: ${programName()} rules promote ${reference}`
    : `Nothing has changed: these files are ${reference}.`;
  return { json: { version: reference, isNew, ...version }, text };
}

export function list(flags: { store: string; argument?: string }): Promise<Answer> {
  return flags.argument === undefined
    ? listAll(flags)
    : listVersions(new Library(new Store(flags.store), flags.argument));
}

async function listVersions(library: Library): Promise<Answer> {
  const versions = (await library.requireVersions()).toReversed();
  const labels = await labelsOf(library);
  const header = ['Version', 'Id', 'Time (UTC)', 'Author', 'Message'];
  const rows = versions.map(({ number, id, author, time, message }) => [
    String(number),
    id.slice(0, 12),
    minute(time),
    author,
    message,
  ]);
  const text = paragraphs(table([header, ...rows], [0]), labels.map(renderLabel).join('\n'));
  return { json: { name: library.name, versions, labels }, text };
}

async function listAll(flags: { store: string }): Promise<Answer> {
  const rulesets = await listRulesets(flags);
  const json = { rulesets };
  if (rulesets.length === 0) return { json, text: 'No ruleset is stored yet. `rulewright rules push` stores one.' };
  const rows = rulesets.map(({ name, latest, labels }) => [name, String(latest), labels.map(renderLabel).join(', ')]);
  return { json, text: table([['Ruleset', 'Latest', 'Labels'], ...rows], [1]) };
}

export async function show(flags: { store: string; argument: string; output?: string }): Promise<Answer> {
  const { library, version } = await findVersion(flags.argument, flags);
  const files = await library.filesOf(version);
  const heading = `${version.name}@${version.number} (${version.id.slice(0, 12)}) by ${version.author}, ${minute(version.time)} UTC${version.message && `: ${version.message}`}`;
  const texts = files.map(({ bytes }) => decode(bytes)).map((decoded) => ('text' in decoded ? decoded.text : null));
  const json = { ...version, files: version.files.map((file, at) => ({ ...file, text: texts[at] })) };
  if (flags.output === undefined) {
    return {
      json,
      text: paragraphs(
        heading,
        ...files.map(({ name }, at) => `--- ${name}\n${texts[at]?.replaceAll('\r\n', '\n').trimEnd() ?? '(not text)'}`),
      ),
    };
  }
  const { storage } = new Store(flags.store);
  const folder = absolute(flags.output);
  if ((await storage.names(folder)).length > 0) {
    throw new RulewrightError('usage', `${folder} already holds something. Choose an empty or new folder.`);
  }
  for (const { name, bytes } of files) await storage.write(`${folder}/${name}`, bytes);
  return { json, text: `${heading}\nWrote ${counted(files.length, 'file')} to ${flags.output}` };
}

export async function promote(
  flags: Flags & { effective?: string; spark?: SparkLine },
  terminal: Terminal,
): Promise<Answer> {
  const promotion = await promoteRules(flags.argument, {
    ...flags,
    label: flags.second,
    progress: terminal.progress,
    signal: terminal.interruption('Stopping Spark.'),
  });
  const { outcome, name, version, label, effective, tests } = promotion;
  const target = `${name}@${version}${effective ? ` from ${effective}` : ''}`;
  const lines = {
    promoted: `${name}@${label} is now ${target}.`,
    unchanged: `${name}@${label} is ${target} already.`,
    requested: `${name}@${label} is protected. It moves to ${target} once someone else gives the same command.`,
    refused: `${target} was not promoted, since its tests fail.`,
  };
  const text = paragraphs(
    tests.files.length > 0 ? renderTests(tests) : `${name}@${version} has no tests.`,
    lines[outcome],
  );
  return { json: promotion, text, failure: outcome === 'refused' ? 'test' : null };
}

export async function rollback(flags: Flags): Promise<Answer> {
  const label = await changeLabel(flags.argument, 'rollback', { ...flags, label: flags.second });
  return {
    json: label,
    text: `Took back the promotion of ${flags.argument}@${label.entry?.version}. Now ${renderLabel(label)}.`,
  };
}

export async function protect(flags: Flags & { off?: boolean }): Promise<Answer> {
  const label = await changeLabel(flags.argument, flags.off ? 'unprotect' : 'protect', {
    ...flags,
    label: flags.second,
  });
  const state = label.entry?.isRequest
    ? 'stays protected until someone else gives the same command'
    : `needs ${label.protected ? 'two people' : 'one person'} for a promotion`;
  return { json: label, text: `${flags.argument}@${flags.second ?? DEFAULT_LABEL} ${state}.` };
}

export async function log(flags: { store: string; argument: string }): Promise<Answer> {
  const library = new Library(new Store(flags.store), flags.argument);
  const pushes = (await library.requireVersions()).map(({ time, author, number, message }) => ({
    time,
    by: author,
    action: 'push',
    version: number,
    message,
  }));
  const entries: (Partial<Omit<LabelEntry, 'action'>> & Record<'time' | 'by' | 'action' | 'message', string>)[] = [
    ...pushes,
    ...(await library.wholeLog()),
  ];
  entries.sort((a, b) => b.time.localeCompare(a.time));
  const rows = entries.map(({ time, by, requestedBy, action, isRequest, version, label, effective, message }) => [
    minute(time),
    [requestedBy, by].filter(Boolean).join(', '),
    [isRequest && 'ask to', action, version, label && `(${label})`, effective && `from ${effective}`]
      .filter(Boolean)
      .join(' '),
    message,
  ]);
  return { json: { name: library.name, entries }, text: table([['Time (UTC)', 'Who', 'What', 'Message'], ...rows]) };
}
