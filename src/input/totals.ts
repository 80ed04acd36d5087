import { badInput } from './bad-input.js';
import { isFigure } from './figures.js';
import type { RawRecord } from './records.js';

const WORDS =
  `totals?|sub-? ?totals?|sums?|summe|gesamt(?:summe|betrag|ergebnis)?|zwischensumme|insgesamt|ergebnis|totale|totaal|
  (?:eind|sub)totaal|totaux|sous-total|somme|suma|soma|totalt|summa|i alt|yhteensä|razem|celkem|összesen|toplam|итого?|
  всего|σύνολο|合計|合计|総計|总计|總計|小計|小计|합계|총계`.replace(/\n */g, '');
const QUALIFIERS = 'grand|net|overall|report|final|genel|gran|общий';

/** Labels that mean totals wherever they stand, and those that do in the last row, in the syntax that Java shares. */
export const SURE_LABEL = '^\\s*(?:(?:grand |sub-? ?)?totals?|gesamt|zwischensumme|sous-total)\\s*:?\\s*$';
export const LIKELY_LABEL = `^[\\s*=-]*(?:(?:${QUALIFIERS}) )?(?:${WORDS})(?:$|[\\s:(*=-])`;

const IS_SURE = new RegExp(SURE_LABEL, 'i');
const IS_WHOLE_LABEL = new RegExp(
  `^[\\s*=-]*(?:(?:${QUALIFIERS}) )?(?:${WORDS})(?: g[eé]n?[eé]?ral)?(?: ?\\([^)]*\\))?[\\s:*=-]*$`,
  'iu',
);
/** As in `North Total`, but also in `Total Recall`. */
const HAS_WORD = new RegExp(`(?<!\\p{L})(?:${WORDS}|overall|all)(?!\\p{L})`, 'iu');
const FOOTER =
  /^\s*((report |data )?(exported|generated|printed|created|prepared|extracted|downloaded) (on|at|by|from)\b|sources?:|notes?:|page \d|end of (report|file|data)|\(?\d+ (rows?|records?)\b|copyright|©)/i;
const OTHER_SUMMARY = /^\s*(average|mean|count|min(imum)?|max(imum)?)\s*:?\s*$/i;

const MAX_FOOTER_ROWS = 12;
const MAX_ROWS_ADDED_UP = 5000;

export interface TotalsSetting {
  uri: string;
  width: number;
  /** Undefined refuses them. */
  choice: 'drop' | 'keep' | undefined;
  textOf(record: RawRecord): string;
  fieldsOf(text: string): string[] | undefined;
}

interface Row {
  record: RawRecord;
  text: string;
  fields?: string[];
}

/** Takes the rows of totals out of a file's records, with the footer below the last. As data they would count twice. */
export class TotalsFilter {
  readonly dropped: RawRecord[] = [];
  /** Some of those stood among the data. */
  hasSubtotals = false;
  private waiting: Row[] = [];
  /** The rows so far, and those since the last totals. Undefined where they are not all at hand. */
  private all: Row[] | undefined;
  private group: Row[] | undefined;

  constructor(
    private readonly setting: TotalsSetting,
    startsAtFirstRow = true,
  ) {
    this.all = startsAtFirstRow ? [] : undefined;
    this.group = startsAtFirstRow ? [] : undefined;
  }

  /** Gives the records that are data, but for the last few, which may turn out to close the file. */
  push(records: readonly RawRecord[]): RawRecord[] {
    if (this.setting.choice === 'keep' || this.setting.width < 2) return [...records];
    const rows = [...this.waiting, ...records.map((record) => ({ record, text: this.setting.textOf(record) }))];
    this.waiting = rows.splice(-MAX_FOOTER_ROWS);
    return this.dataAmong(rows);
  }

  /** The rest, where more of the file follows unseen. */
  pause(): RawRecord[] {
    return this.dataAmong(this.waiting.splice(0));
  }

  end(): RawRecord[] {
    const rows = this.waiting.splice(0);
    const last = rows.findLastIndex((row) => !this.mayBeFooter(row));
    const data = this.dataAmong(rows.slice(0, Math.max(0, last)));
    const closing = rows.slice(Math.max(0, last));
    for (const [at, row] of closing.entries()) {
      const isFooter = FOOTER.test(row.text.replace(/^"/, '')) && this.filled(row).length === 1;
      if (!isFooter && !this.isLastTotals(row)) {
        data.push(this.keep(row));
        continue;
      }
      for (const each of closing.slice(at)) this.drop(each, isFooter ? 'a footer' : 'totals');
      break;
    }
    return data;
  }

  private dataAmong(rows: readonly Row[]): RawRecord[] {
    return rows.flatMap((row) => {
      if (!HAS_WORD.test(row.text) || !this.isSubtotal(row)) return [this.keep(row)];
      this.drop(row, 'totals');
      this.hasSubtotals = true;
      this.group = [];
      return [];
    });
  }

  private keep(row: Row): RawRecord {
    this.all?.push(row);
    if (this.all && this.all.length > MAX_ROWS_ADDED_UP) this.all = undefined;
    this.group?.push(row);
    if (this.group && this.group.length > MAX_ROWS_ADDED_UP) this.group = undefined;
    return row.record;
  }

  private drop(row: Row, what: string): void {
    const { uri, choice } = this.setting;
    if (choice === 'drop') {
      this.dropped.push(row.record);
      return;
    }
    throw badInput(
      row.record.line > 0 ? `${uri}:${row.record.line}` : uri,
      `a row begins with "${this.filled(row)[0]?.slice(0, 60)}", and looks like ${what}`,
      'Give --totals drop, or --totals keep if it is data',
    );
  }

  private isSubtotal(row: Row): boolean {
    const [label = '', ...others] = this.filled(row);
    if (!HAS_WORD.test(label) || !areFigures(others)) return false;
    return IS_SURE.test(label) || this.addsUp(row, this.group) || this.addsUp(row, this.all);
  }

  private isLastTotals(row: Row): boolean {
    const filled = this.filled(row);
    const [label = '', ...others] = filled;
    if (IS_WHOLE_LABEL.test(label) || this.isSubtotal(row)) return true;
    if (HAS_WORD.test(label)) {
      // Without all the rows to add up, the label alone must decide.
      const isTelling = !this.all && new RegExp(LIKELY_LABEL, 'iu').test(label) && areFigures(others);
      return isTelling || this.addsUp(row, this.all);
    }
    const hasNoLabel = this.fields(row)[0]?.trim() === '' && areFigures(filled);
    return hasNoLabel && (this.all?.length ?? 0) > 2 && this.addsUp(row, this.all);
  }

  private mayBeFooter(row: Row): boolean {
    const filled = this.filled(row);
    const isSparse = this.fields(row).length !== this.setting.width || filled.length * 2 <= this.setting.width;
    return isSparse || !filled.some(isFigure) || OTHER_SUMMARY.test(filled[0] ?? '') || FOOTER.test(filled[0] ?? '');
  }

  /** Some of its figures may be averages. */
  private addsUp(row: Row, above: readonly Row[] | undefined): boolean {
    const verdicts = this.fields(row).flatMap((text, column) => {
      const total = amountOf(text);
      if (!above || !total) return [];
      const sum = above.reduce((so, each) => so + (amountOf(this.fields(each)[column] ?? '') || 0), 0);
      return [Math.abs(sum - total) <= 0.011 + 1e-9 * Math.abs(total)];
    });
    const matches = verdicts.filter(Boolean).length;
    return matches >= 2 || matches * 2 > verdicts.length;
  }

  private fields(row: Row): string[] {
    row.fields ??= this.setting.fieldsOf(row.text) ?? [row.text];
    return row.fields;
  }

  private filled(row: Row): string[] {
    return this.fields(row).filter((field) => field.trim() !== '');
  }
}

function areFigures(texts: readonly string[]): boolean {
  return texts.length > 0 && texts.every((text) => isFigure(text) || !/\p{L}/u.test(text));
}

/** Near enough to tell a sum. A last mark with three digits after it is taken to part thousands. */
function amountOf(text: string): number {
  const [, whole, places = ''] = /^\D*?(\d[\d.,'\s]*?)(?:[.,](\d\d?|\d{4,}))?\D*$/.exec(text.slice(0, 50)) ?? [];
  if (whole === undefined || /\p{L}{4}/u.test(text)) return Number.NaN;
  return Number(`${/[-(]/.test(text) ? '-' : ''}${whole.replace(/\D/g, '')}.${places}`);
}
