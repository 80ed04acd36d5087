import type { Sheet } from '../../../rules/document/workbook.js';
import type { DraftFile, ShownFile } from '../../../rulesets/drafts/model.js';
import { type Content, mergeLines, type Region } from '../rules/lines.js';
import { isRemoved, isSame, withChanges } from './draft.js';

export type Choice = 'mine' | 'theirs' | 'both';
export type Overlap = Extract<Region, { mine: string[] }>;

export interface MergedFile {
  name: string;
  isTable: boolean;
  regions: Region[];
}

/** A table has a line for the start of each sheet, and one for each row. */
function unitsOf({ text, sheets }: Content = {}): string[] {
  const ofSheets = sheets?.flatMap(({ rows, ...sheet }) => [sheet, ...rows].map((part) => JSON.stringify(part)));
  return ofSheets ?? text?.split('\n') ?? [];
}

function sheetsOf(units: readonly string[]): Sheet[] {
  const sheets: Sheet[] = [];
  for (const part of units.map((unit) => JSON.parse(unit))) {
    if (Array.isArray(part)) sheets.at(-1)?.rows.push(part);
    else sheets.push({ ...part, rows: [] });
  }
  return sheets;
}

/** Carries a draft's changes over from the version that it began with to a later one. */
export function mergeDraft(
  drafted: readonly DraftFile[],
  base: readonly ShownFile[],
  latest: readonly ShownFile[],
): MergedFile[] {
  return drafted.map((mine) => {
    const before = base.find(({ name }) => name === mine.name);
    const theirs = latest.find(({ name }) => name === mine.name);
    const regions = (): Region[] => {
      if (isSame(theirs, before) || isSame(theirs, mine)) return [{ lines: unitsOf(mine) }];
      if (isRemoved(mine) || !before || !theirs) return [{ mine: unitsOf(mine), theirs: unitsOf(theirs) }];
      return mergeLines(unitsOf(mine), unitsOf(before), unitsOf(theirs));
    };
    return { name: mine.name, isTable: mine.sheets !== undefined, regions: regions() };
  });
}

export function resolved(
  merged: readonly MergedFile[],
  latest: readonly ShownFile[],
  choose: (overlap: Overlap) => Choice,
): DraftFile[] {
  const files = merged.map(({ name, isTable, regions }): DraftFile => {
    const units = regions.flatMap((region) => {
      if ('lines' in region) return region.lines;
      const choice = choose(region);
      return choice === 'both' ? [...region.theirs, ...region.mine] : region[choice];
    });
    if (units.length === 0) return { name };
    return isTable ? { name, sheets: sheetsOf(units) } : { name, text: units.join('\n') };
  });
  return withChanges(latest, [], files);
}
