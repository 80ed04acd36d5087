import { strToU8, zipSync } from 'fflate';
import { type Content, markup } from '../../markup.js';
import { cellName } from '../tables/cell-name.js';
import type { Sheet } from './workbook.js';

const SCHEMAS = 'http://schemas.openxmlformats.org';
const MAIN = `${SCHEMAS}/spreadsheetml/2006/main`;
const LINKS = `${SCHEMAS}/officeDocument/2006/relationships`;
const TYPE = 'application/vnd.openxmlformats-officedocument.spreadsheetml';

const DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
/** Format 49 is text, so that a cell stays text when it is edited. */
const STYLES = `<styleSheet xmlns="${MAIN}"><fonts><font/></fonts><fills><fill><patternFill/></fill></fills><borders><border/></borders><cellStyleXfs><xf/></cellStyleXfs><cellXfs><xf/><xf numFmtId="49" applyNumberFormat="1"/></cellXfs><cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>`;
/** What XML cannot hold, and an underscore that would be read as the start of such a character's code. */
const NEEDS_CODE = /(?![\n\t])[\p{Cc}\ufffe\uffff]|_(?=x[\da-f]{4}_)/giu;
const MAX_SHEET_NAME_CHARS = 31;

type Link = [type: string, target: string];

/** A cell is a number only if reading it gives the same text. All else is text, and none is a formula. */
export function writeWorkbook(sheets: readonly Sheet[]): Uint8Array {
  const sheetFiles = sheets.map((_, at) => `worksheets/sheet${at + 1}.xml`);
  const sheetLinks = sheetFiles.map((file): Link => ['worksheet', file]);
  const parts = {
    '[Content_Types].xml': contentTypesXml(sheetFiles),
    '_rels/.rels': linksXml([['officeDocument', 'xl/workbook.xml']]),
    'xl/_rels/workbook.xml.rels': linksXml([...sheetLinks, ['styles', 'styles.xml']]),
    'xl/workbook.xml': workbookXml(sheets),
    'xl/styles.xml': STYLES,
    ...Object.fromEntries(sheets.map((sheet, at) => [`xl/${sheetFiles[at]}`, sheetXml(sheet)])),
  };
  const files = Object.entries(parts).map(([name, text]) => [name, strToU8(DECLARATION + text)]);
  // With a fixed time, the same cells give the same bytes.
  return zipSync(Object.fromEntries(files), { mtime: '2000-01-01T00:00' });
}

function contentTypesXml(sheetFiles: readonly string[]): string {
  const types = [
    ['workbook.xml', 'sheet.main'],
    ['styles.xml', 'styles'],
    ...sheetFiles.map((file) => [file, 'worksheet']),
  ];
  const overrides = types.map(
    ([file, type]) => markup`<Override PartName="/xl/${file}" ContentType="${TYPE}.${type}+xml"/>`,
  );
  const ofLinks = markup`<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>`;
  return markup`<Types xmlns="${SCHEMAS}/package/2006/content-types">${ofLinks}${overrides}</Types>`.text;
}

function linksXml(links: readonly Link[]): string {
  const items = links.map(
    ([type, target], at) => markup`<Relationship Id="r${at}" Type="${LINKS}/${type}" Target="${target}"/>`,
  );
  return markup`<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${items}</Relationships>`.text;
}

function workbookXml(sheets: readonly Sheet[]): string {
  const items = sheets.map(({ name, isHidden }, at) => {
    const allowedName = name.replace(/[[\]:*?/\\]/g, ' ').slice(0, MAX_SHEET_NAME_CHARS);
    const state = isHidden ? 'hidden' : 'visible';
    return markup`<sheet name="${allowedName}" sheetId="${at + 1}" state="${state}" r:id="r${at}"/>`;
  });
  return markup`<workbook xmlns="${MAIN}" xmlns:r="${LINKS}"><sheets>${items}</sheets></workbook>`.text;
}

function sheetXml({ rows }: Sheet): string {
  const items = rows.map((texts, row) => {
    const cells = texts.map((text, column) => cellXml(text, cellName(row, column)));
    return markup`<row r="${row + 1}">${cells}</row>`;
  });
  const sizes = markup`<sheetFormatPr defaultRowHeight="15" defaultColWidth="18"/>`;
  return markup`<worksheet xmlns="${MAIN}">${sizes}<sheetData>${items}</sheetData></worksheet>`.text;
}

function cellXml(text: string, place: string): Content {
  if (text === '') return '';
  const isNumber = /^-?[\d.]+$/.test(text) && text.length < 16 && String(Number(text)) === text;
  if (isNumber) return markup`<c r="${place}"><v>${text}</v></c>`;
  const escaped = text.replace(NEEDS_CODE, (mark) => `_x${mark.charCodeAt(0).toString(16).padStart(4, '0')}_`);
  return markup`<c r="${place}" s="1" t="inlineStr"><is><t xml:space="preserve">${escaped}</t></is></c>`;
}
