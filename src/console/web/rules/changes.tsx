import { type ReactNode, useMemo } from 'react';
import { listed } from '../../../rules/problems.js';
import type { RuleChanges } from '../../../runs/audit/rule-changes.js';
import { number } from '../format.js';
import { Facts } from '../parts/layout.js';
import { type Content, hunksOf, linesOf } from './lines.js';

type Files = readonly (Content & { name: string })[];

const MAX_LINES = 200;

export function ChangedRules({
  changes: { added, removed, changed, moved, other },
}: {
  changes: RuleChanges;
}): ReactNode {
  return (
    <Facts
      facts={[
        ['Changed', listed(changed.map(({ name, parts }) => `${name} (${parts.join(', ')})`))],
        ['Added', listed(added)],
        ['Removed', listed(removed)],
        ['Moved', listed(moved)],
        ['Also changed', listed(other)],
      ]}
    />
  );
}

export function ChangedFiles({ before, after }: { before: Files; after: Files }): ReactNode {
  const files = useMemo(
    () =>
      [...new Set([...after, ...before].map(({ name }) => name))].map((name) => {
        const old = linesOf(before.find((file) => file.name === name));
        const now = linesOf(after.find((file) => file.name === name));
        const lines = hunksOf(old, now).flatMap(({ line, removed, added }) => [
          ...removed.map((text) => ({ text, line: undefined })),
          ...added.map((text, at) => ({ text, line: line + at })),
        ]);
        return { name, lines };
      }),
    [before, after],
  );
  return files
    .filter(({ lines }) => lines.length > 0)
    .map(({ name, lines }) => (
      <figure key={name} className="diff">
        <figcaption>{name}</figcaption>
        {lines.slice(0, MAX_LINES).map(({ text, line }, at) =>
          line === undefined ? (
            <del key={at}>{text}</del>
          ) : (
            <ins key={at} data-line={line}>
              {text}
            </ins>
          ),
        )}
        {lines.length > MAX_LINES && <small>and {number(lines.length - MAX_LINES)} more lines</small>}
      </figure>
    ));
}
