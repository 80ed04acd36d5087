import { SaxesParser } from 'saxes';
import { DAY_MS } from '../time.js';
import { PackageError, unzip } from './zip.js';

/** Each cell's value as text, whatever its display format: `1234.5`, `true`, `2026-01-31`. Row and column 1 are at 0. */
export interface Sheet {
  name: string;
  isHidden: boolean;
  rows: string[][];
}

/** With what it takes to tell how the sheet spells its numbers and dates. */
export interface DataSheet extends Sheet {
  /** For each column, its first few cells that are text and have a digit. */
  texts: string[][];
  countsFrom1904: boolean;
}

const MAX_CELLS = 20_000_000;
const MAX_TEXTS = 2000;
const SERIAL_OF_YEAR_10000 = 2_958_466;
const EPOCH_1904 = Date.UTC(1904, 0, 1);
/** The built-in formats that show a date, and those that show only a time of day. */
const DATE_FORMATS = /^(1[4-7]|22|2[7-9]|3[016]|5[0-8])$/;
const TIME_FORMATS = /^(1[89]|2[01]|3[2-5]|45|47)$/;

type Attributes = Record<string, string | undefined>;
type Shown = 'date' | 'time' | 'number';

/** Calls `visit` as each element closes, with its text and the names of those around it. No entity is ever resolved. */
function walk(
  bytes: Uint8Array | undefined,
  visit: (name: string, attributes: Attributes, text: string, within: readonly string[]) => void,
): void {
  if (!bytes) return;
  const parser = new SaxesParser();
  const within: string[] = [];
  let text = '';
  const local = (name: string): string => name.slice(name.indexOf(':') + 1);
  parser.on('opentag', ({ name }) => {
    within.push(local(name));
    text = '';
  });
  for (const event of ['text', 'cdata'] as const) {
    parser.on(event, (more: string) => {
      text += more;
    });
  }
  parser.on('closetag', ({ attributes }) => visit(within.pop() ?? '', attributes, text, within));
  parser.on('error', () => {
    throw new PackageError('this workbook is damaged', 'Save it again');
  });
  parser.write(new TextDecoder().decode(bytes)).close();
}

/** `point` is the decimal mark to spell its numbers with. */
export function readWorkbook(bytes: Uint8Array, point = '.'): DataSheet[] {
  const files = unzip(bytes, (name) => /^xl\/.*\.(xml|rels)$/.test(name));
  if (!files.has('xl/workbook.xml')) {
    throw new PackageError('this is a zip file, and not an xlsx workbook', 'Unpack it, or save it as xlsx');
  }
  const targets = new Map<string | undefined, string>();
  walk(files.get('xl/_rels/workbook.xml.rels'), (_, { Id, Target = '' }) =>
    targets.set(Id, Target.startsWith('/') ? Target.slice(1) : `xl/${Target}`),
  );

  const listed: Attributes[] = [];
  let epoch = Date.UTC(1899, 11, 30);
  walk(files.get('xl/workbook.xml'), (name, attributes) => {
    if (name === 'sheet') listed.push(attributes);
    if (name === 'workbookPr' && /^(1|true)$/.test(attributes.date1904 ?? '')) epoch = EPOCH_1904;
  });

  const book = {
    strings: sharedStrings(files.get('xl/sharedStrings.xml')),
    styles: stylesOf(files.get('xl/styles.xml')),
    epoch,
    point,
    cells: 0,
  };
  return listed.map((attributes) => {
    const name = attributes.name ?? '';
    const id = Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1];
    const content = files.get(targets.get(id) ?? '');
    if (!content) throw new PackageError(`this workbook lacks its sheet ${name}`, 'Save it again');
    // A sheet that is listed many times would otherwise multiply the work.
    files.delete(targets.get(id) ?? '');
    const isHidden = /hidden/i.test(attributes.state ?? '');
    return { name, isHidden, ...cellsOf(name, content, book), countsFrom1904: epoch === EPOCH_1904 };
  });
}

function sharedStrings(bytes: Uint8Array | undefined): string[] {
  const strings: string[] = [];
  let current = '';
  walk(bytes, (name, _, text, within) => {
    // `rPh` holds a hint on how to pronounce the text.
    if (name === 't' && !within.includes('rPh')) current += text;
    if (name !== 'si') return;
    strings.push(unescaped(current));
    current = '';
  });
  return strings;
}

function unescaped(text: string): string {
  return text.replace(/_x([\da-f]{4})_/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
}

/** A date is stored as a number, and only its format tells it from one. */
function stylesOf(bytes: Uint8Array | undefined): Shown[] {
  const codes = new Map<string | undefined, string>();
  const styles: Shown[] = [];
  walk(bytes, (name, { numFmtId = '0', formatCode = '' }, _, within) => {
    if (name === 'numFmt') codes.set(numFmtId, formatCode.slice(0, 255).replace(/"[^"]*"|[\\_*].|\[[^\]]*\]/g, ''));
    if (name !== 'xf' || within.at(-1) !== 'cellXfs') return;
    const code = codes.get(numFmtId);
    const isDate = code === undefined ? DATE_FORMATS.test(numFmtId) : /[yd]|mmm/i.test(code);
    const isTime = code === undefined ? TIME_FORMATS.test(numFmtId) : /[hs]/i.test(code);
    if (isDate) styles.push('date');
    else styles.push(isTime ? 'time' : 'number');
  });
  return styles;
}

/** What all the sheets of a workbook share. */
interface Book {
  strings: string[];
  styles: Shown[];
  epoch: number;
  /** The decimal mark to write numbers with. */
  point: string;
  /** How many have been read so far. */
  cells: number;
}

function cellsOf(sheet: string, bytes: Uint8Array, book: Book): Pick<DataSheet, 'rows' | 'texts'> {
  const rows: string[][] = [];
  const texts: string[][] = [];
  const put = (row: number, column: number, value: string): void => {
    book.cells += Math.max(0, row + 1 - rows.length) + Math.max(1, column + 1 - (rows[row]?.length ?? 0));
    if (book.cells > MAX_CELLS) {
      throw new PackageError(`this workbook has over ${MAX_CELLS / 1e6} million cells`, 'Save the data as CSV instead');
    }
    while (rows.length <= row) rows.push([]);
    const cells = rows[row] as string[];
    while (cells.length < column) cells.push('');
    cells[column] = value;
  };
  let row = 0;
  let column = 0;
  let cell: { value?: string; hasFormula?: boolean } = {};

  walk(bytes, (name, { r, t, s, ref = '' }, text, within) => {
    if (name === 'f') cell.hasFormula = true;
    if (name === 'v' || (name === 't' && !within.includes('rPh'))) cell.value = (cell.value ?? '') + text;
    if (name === 'row') {
      row = Math.max(row + 1, Number(r) || 0);
      column = 0;
    }
    if (name === 'c') {
      [row, column] = placeOf(r) ?? [row, column];
      const { value = '', hasFormula } = cell;
      if (hasFormula && value === '' && t !== 'str') {
        throw new PackageError(
          `the formula in ${sheet}!${r ?? ''} has no stored value`,
          'Open the workbook in a spreadsheet, and save it',
        );
      }
      const read = cellText(book, value, t, Number(s ?? 0));
      const isNumber = (t ?? 'n') === 'n';
      if (read !== '') put(row, column, isNumber && !read.includes(':') ? read.replace('.', book.point) : read);
      if (!isNumber && /\d/.test(read)) {
        texts[column] ??= [];
        if ((texts[column]?.length ?? 0) < MAX_TEXTS) texts[column]?.push(read);
      }
      column += 1;
      cell = {};
    }
    if (name !== 'mergeCell') return;
    // A merged cell holds for each row that it spans. Across columns it is a title, and stays in the first.
    const [firstCell, lastCell] = ref.split(':');
    const [top, left] = placeOf(firstCell) ?? [0, 0];
    const [bottom] = placeOf(lastCell) ?? [0];
    const merged = rows[top]?.[left];
    for (let below = top + 1; merged && below <= Math.min(bottom, rows.length - 1); below++) put(below, left, merged);
  });
  return { rows, texts };
}

function placeOf(reference: string | undefined): [row: number, column: number] | undefined {
  const [, letters, digits] = /^([A-Z]{1,3})([1-9]\d{0,6})$/.exec(reference ?? '') ?? [];
  if (letters === undefined) return undefined;
  let column = 0;
  for (const letter of letters) column = column * 26 + letter.charCodeAt(0) - 'A'.charCodeAt(0) + 1;
  return [Number(digits) - 1, column - 1];
}

/** `type` is the file's letter: `s` for a shared string, `b` for a boolean, and `n` or none for a number. */
function cellText(book: Book, value: string, type: string | undefined, style: number): string {
  if (value === '') return '';
  if (type === 's') return book.strings[Number(value)] ?? '';
  if (type === 'b') return String(value === '1');
  if (type === 'n' || type === undefined) return numberText(value, book.styles[style], book.epoch);
  return unescaped(value);
}

function numberText(stored: string, shown: Shown | undefined, epoch: number): string {
  const number = Number(stored);
  // A spreadsheet keeps fifteen digits. The rest is the noise of binary fractions.
  if (!shown || shown === 'number' || !(number >= 0 && number < SERIAL_OF_YEAR_10000)) {
    return /^-?\d+$/.test(stored) ? stored : String(Number(number.toPrecision(15)));
  }
  const instant = new Date(epoch + Math.round(number * DAY_MS)).toISOString().replace(/(\.000)?Z$/, '');
  if (shown !== 'time') return instant.replace('T00:00:00', '');
  return number < 1 ? instant.slice(11) : String(number);
}
