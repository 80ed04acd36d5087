import { type ReactNode, useMemo, useState } from 'react';
import type { ShownVersion } from '../../../api/rulesets.js';
import type { Draft } from '../../../rulesets/drafts/model.js';
import { Dialog } from '../parts/dialog.js';
import { Awaited, Notice } from '../parts/states.js';
import { ChangedFiles } from '../rules/changes.js';
import { ONCE, url, useGet } from '../server.js';
import { type Choice, mergeDraft, type Overlap, resolved } from './merge.js';

interface Props {
  base: ShownVersion;
  draft: Draft;
  onMerged: (draft: Draft) => void;
}

export function Conflict(props: Props & { latest: { number: number; author: string } }): ReactNode {
  const { base, latest } = props;
  const [isOpen, setOpen] = useState(false);
  const theirs = useGet<ShownVersion>(isOpen ? url`/rules/${base.name}/versions/${latest.number}` : undefined, ONCE);
  return (
    <Notice tone="warning">
      <span>
        {latest.author} has saved version {latest.number} since you began from version {base.number}. Your draft is
        safe.
      </span>
      <button type="button" onClick={() => setOpen(true)}>
        Take in their changes
      </button>
      {isOpen && (
        <Dialog title={`Take in version ${latest.number}`} isWide onClose={() => setOpen(false)}>
          <Awaited query={theirs}>
            {(version) => <Merge {...props} theirs={version} close={() => setOpen(false)} />}
          </Awaited>
        </Dialog>
      )}
    </Notice>
  );
}

function Merge({
  base,
  draft,
  theirs,
  onMerged,
  close,
}: Props & { theirs: ShownVersion; close: () => void }): ReactNode {
  const merged = useMemo(() => mergeDraft(draft.files, base.files, theirs.files), [draft, base, theirs]);
  const overlaps = merged.flatMap(({ name, isTable, regions }) =>
    regions.flatMap((region) => ('mine' in region ? [{ name, isTable, region }] : [])),
  );
  const merge = (form: FormData): void => {
    const choose = (overlap: Overlap): Choice =>
      form.get(String(overlaps.findIndex(({ region }) => region === overlap))) as Choice;
    onMerged({ base: theirs.number, files: resolved(merged, theirs.files, choose) });
  };
  return (
    <form className="stack" action={merge}>
      <ChangedFiles before={base.files} after={theirs.files} />
      {overlaps.length === 0 && <p>Their changes and yours are in different places, so your draft will have both.</p>}
      {overlaps.map(({ name, isTable, region }, at) => {
        const text = (units: string[]): string =>
          units.map((unit) => (isTable && unit.startsWith('[') ? JSON.parse(unit).join(' │ ') : unit)).join('\n') ||
          '(removed)';
        const options = [
          ['mine', 'Keep mine', text(region.mine)],
          ['theirs', `Keep ${theirs.author}’s`, text(region.theirs)],
          ...(region.mine.length > 0 && region.theirs.length > 0 ? [['both', 'Keep both, theirs first']] : []),
        ];
        return (
          <fieldset key={at}>
            <legend>You have both changed this part of {name}</legend>
            {options.map(([value, label, lines]) => (
              <label key={value}>
                <input type="radio" name={String(at)} value={value} required /> {label}
                {lines && <pre>{lines}</pre>}
              </label>
            ))}
          </fieldset>
        );
      })}
      <footer className="row">
        <button type="button" onClick={close}>
          Close
        </button>
        <button type="submit" className="primary">
          Merge into my draft
        </button>
      </footer>
    </form>
  );
}
