import type { DraftFile, ShownFile } from '../../../rulesets/drafts/model.js';
import type { Content } from '../rules/lines.js';

export function isSame(one: Content | undefined, other: Content | undefined): boolean {
  return one?.text === other?.text && JSON.stringify(one?.sheets) === JSON.stringify(other?.sheets);
}

export function isRemoved({ text, sheets }: Content): boolean {
  return text === undefined && sheets === undefined;
}

/** A version's files as a draft has them. */
export function overlay(stored: readonly ShownFile[], drafted: readonly DraftFile[]): ShownFile[] {
  const added = drafted
    .filter(({ name }) => !stored.some((file) => file.name === name))
    .map(({ name, sheets }): ShownFile => ({ name, role: sheets ? 'attachment' : 'test', isEditable: true }));
  return [...stored, ...added].flatMap((file) => {
    const change = drafted.find(({ name }) => name === file.name);
    return change && isRemoved(change) ? [] : [{ ...file, ...change }];
  });
}

/** A file that is back as it was stored leaves the draft. */
export function withChanges(
  stored: readonly ShownFile[],
  drafted: readonly DraftFile[],
  changes: readonly DraftFile[],
): DraftFile[] {
  const untouched = drafted.filter(({ name }) => !changes.some((change) => change.name === name));
  const asStored = (change: DraftFile): ShownFile | undefined => stored.find(({ name }) => name === change.name);
  return [...untouched, ...changes.filter((change) => !isSame(change, asStored(change)))];
}
