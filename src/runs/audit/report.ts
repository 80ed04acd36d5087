import { type Content, Markup, markup } from '../../markup.js';
import { VERSION } from '../../package.js';
import { counted } from '../../rules/problems.js';
import type { LabelEntry } from '../../rulesets/versions/labels.js';
import type { Version } from '../../rulesets/versions/library.js';
import { type RunRecord, rulesetVersionOf, writtenFolders } from '../../store/records.js';
import type { Verification } from './evidence.js';
import type { InputFile } from './input.js';
import type { StoredReplay } from './replay.js';

export interface Audit {
  runId: string;
  /** Every verification passed. */
  intact: boolean;
  /** The record's own hash. Kept elsewhere, it shows that the record was not written again and sealed anew. */
  seal: string | null;
  verifications: Verification[];
  /** Where its result stands now, in a sentence. */
  standing: string;
  /** Absent if the record is too damaged to read. */
  record: RunRecord | undefined;
  version: Version | undefined;
  /** The moves of labels that concern its version. */
  promotions: LabelEntry[];
  sources: { name: string; text: string }[];
  input: InputFile[];
  replays: StoredReplay[];
}

const MAX_FILES = 500;

const STYLE = new Markup(`
:root { color-scheme: light dark; --line: #8884; --good: #15803d; --bad: #dc2626; }
body { font: 15px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 2.5rem auto; padding: 0 1.25rem; }
h1 { font-size: 1.5rem; } h2 { font-size: 1.1rem; margin: 2.2rem 0 0.5rem; }
table { border-collapse: collapse; width: 100%; } tr { break-inside: avoid; }
th, td { text-align: left; vertical-align: top; padding: 0.35rem 1rem 0.35rem 0; border-bottom: 1px solid var(--line); }
th { font-weight: 600; white-space: nowrap; } td { overflow-wrap: break-word; }
code, pre { font: 12.5px/1.5 ui-monospace, monospace; overflow-wrap: anywhere; }
pre { white-space: pre-wrap; padding: 1rem; background: #8881; border-radius: 6px; }
.good { color: var(--good); } .bad { color: var(--bad); } footer { margin-top: 3rem; opacity: 0.7; }
.verdict { border-left: 4px solid; padding: 0.6rem 1rem; background: #8881; font-weight: 600; }`);

const code = (text: Content): Markup => markup`<code>${text}</code>`;
const mark = (ok: boolean, text: string): Markup => markup`<b class="${ok ? 'good' : 'bad'}">${text}</b>`;
const count = (value: number): string => value.toLocaleString('en-US');

/** A titled table, or nothing if it has no rows. Without a header, each row's first cell is its heading. */
function section(title: string, header: readonly string[], rows: readonly (readonly Content[])[]): Content {
  if (rows.length === 0) return false;
  const hasHeader = header.length > 0;
  const heading = (content: Content): Markup => markup`<th>${content}</th>`;
  const cell = (content: Content, at: number): Markup =>
    at === 0 && !hasHeader ? heading(content) : markup`<td>${content}</td>`;
  const head = hasHeader && markup`<tr>${header.map(heading)}</tr>`;
  const body = rows.map((cells) => markup`<tr>${cells.map(cell)}</tr>\n`);
  return markup`<h2>${title}</h2>\n<table>${head}\n${body}</table>\n`;
}

function abridged(rows: readonly Content[][]): Content[][] {
  return rows.length > MAX_FILES
    ? [...rows.slice(0, MAX_FILES), [`…and ${count(rows.length - MAX_FILES)} more, which the record lists`]]
    : [...rows];
}

/** One page that needs nothing else, and can run nothing. */
export function auditReport(audit: Audit): string {
  const { runId, intact, verifications, record, sources, replays } = audit;
  const failed = verifications.filter(({ ok }) => !ok).length;
  const verdict = intact
    ? 'The record and all that it vouches for are unchanged.'
    : `${counted(failed, 'verification')} failed. What follows may not be what the run recorded.`;
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Audit of run ${runId}</title><style>${STYLE}</style></head><body>
<h1>Audit of run ${runId}</h1>
<p class="verdict ${intact ? 'good' : 'bad'}">${verdict}</p>
${section(
  'Verifications',
  ['What', 'Result', ''],
  verifications.map(({ name, ok, detail }) => [name, mark(ok, ok ? 'unchanged' : 'FAILED'), code(detail)]),
)}
${record && recordSections(audit, record)}
${section(
  'Replays',
  ['When', 'By', 'Verdict'],
  replays.map(({ time, by = '', verdict }) => [time, by, mark(verdict.identical, verdict.summary)]),
)}
${sources.map(({ name, text }) => markup`<h2>${name}</h2>\n<pre>${text}</pre>\n`)}
<footer>Made at ${new Date().toISOString()} by Rulewright ${VERSION}.</footer>
</body></html>
`.text;
}

function recordSections({ seal, standing, version, promotions, input }: Audit, record: RunRecord): Content {
  const { pinned, findings, settings, decision, dagRun, error } = record;
  const { rows, engine } = findings;
  const facts: [string, Content][] = [
    ['Business date', record.date],
    ['Outcome', error ? `Failed (${error.code}): ${error.message}` : `Published. ${standing}`],
    [
      'Rules',
      pinned && [
        code(rulesetVersionOf(pinned)),
        pinned.ruleset.version?.label && ` as ${pinned.ruleset.version.label}`,
      ],
    ],
    ['Author', version && `${version.author}, ${version.time}${version.message && `: ${version.message}`}`],
    ['Rows', rows && `${count(rows.input)} in, ${count(rows.output)} out, ${count(rows.rejected)} rejected`],
    [
      'Decision',
      decision &&
        `${decision.approved ? 'Approved' : 'Rejected'} by ${decision.by} at ${decision.time}${decision.reason && `: ${decision.reason}`}`,
    ],
    ['Ran', `${record.startedAt} to ${record.endedAt}`],
    ["The rules' clock", `${record.logicalTime} in ${settings.timeZone}`],
    ['Parameters', settings.params && code(JSON.stringify(settings.params))],
    [
      'Engine',
      engine &&
        `${engine.sail ? `Sail ${engine.sail}` : `Spark ${engine.spark}`} (${settings.runner.kind}), Python ${engine.python}, Rulewright ${record.versions.rulewright}`,
    ],
    ['Evaluator', findings.evaluator && `${findings.evaluator.name}, since ${findings.evaluator.why}`],
    ['Workflow', [code(record.workflow.workflowId), dagRun && ` (task ${dagRun.task} of ${dagRun.runId})`]],
    ["The record's seal", seal && code(seal)],
  ];
  const files = pinned?.input.files ?? [];
  const share = (fired: number): string => (rows?.output ? `${((100 * fired) / rows.output).toFixed(1)}%` : '');
  return [
    section(
      'The run',
      [],
      facts.filter(([, value]) => value),
    ),
    section(
      'Labels',
      ['When', 'Label', 'What', 'Who', 'Why'],
      promotions.map(({ time, label, action, effective, by, requestedBy, message }) => [
        time,
        label,
        `${action}${effective ? ` from ${effective}` : ''}`,
        [requestedBy, by].filter(Boolean).join(' and '),
        message,
      ]),
    ),
    section(
      'Rules',
      ['Rule', 'Fired', 'Share'],
      findings.firings.map((fired, at) => [pinned?.rules[at]?.name, count(fired), share(fired)]),
    ),
    section(
      'Checks and guards',
      ['Name', 'Result', ''],
      [
        ...findings.checks.map(({ name, failed }) => [
          name,
          mark(failed === 0, failed === 0 ? 'passed' : 'failed'),
          failed === 0 ? 'true on every row' : `on ${counted(failed, 'row')}`,
        ]),
        ...findings.guards.map(({ name, outcome, message }) => [name, mark(outcome === 'passed', outcome), message]),
      ],
    ),
    section(
      'Rejected rows',
      ['Rows', 'Rule', 'Why'],
      findings.rejections.reasons.map(({ count: rejected, rule, message }) => [count(rejected), rule, message]),
    ),
    section(
      'Input',
      ['File', 'Bytes', 'SHA-256 or ETag', 'Now'],
      abridged(
        files.map(({ uri, size, etag }, at) => [
          code(uri),
          count(size),
          code(findings.input.files[at]?.sha256 ?? etag),
          input[at]?.state,
        ]),
      ),
    ),
    section(
      'Output',
      ['File', 'Rows', 'SHA-256'],
      abridged(
        writtenFolders(findings).flatMap(({ folder, files }) =>
          files.map((file) => [
            code(`${folder}/${file.name}`),
            file.rows === undefined ? '' : count(file.rows),
            code(file.sha256),
          ]),
        ),
      ),
    ),
  ];
}
