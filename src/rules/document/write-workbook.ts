import { strToU8, zipSync } from 'fflate';
import { type Content, markup } from '../../markup.js';
import { cellName } from '../tables/cell-name.js';
import type { Sheet } from './workbook.js';

const SCHEMAS = 'http://schemas.openxmlformats.org';
const MAIN = `${SCHEMAS}/spreadsheetml/2006/main`;
const LINKS = `${SCHEMAS}/officeDocument/2006/relationships`;
const TYPE = 'application/vnd.openxmlformats-officedocument.spreadsheetml';

/** A cell is a number only if reading it gives the same text. All else is text, and none is a formula. */
export function writeWorkbook(sheets: readonly Sheet[]): Uint8Array {
  const cell = (text: string, place: string): Content => {
    if (/^-?[\d.]+$/.test(text) && text.length < 16 && String(Number(text)) === text) {
      return markup`<c r="${place}"><v>${text}</v></c>`;
    }
    const escaped = text.replace(
      /(?![\n\t])[\p{Cc}\ufffe\uffff]|_(?=x[\da-f]{4}_)/giu,
      (mark) => `_x${mark.charCodeAt(0).toString(16).padStart(4, '0')}_`,
    );
    return text && markup`<c r="${place}" s="1" t="inlineStr"><is><t xml:space="preserve">${escaped}</t></is></c>`;
  };
  const sheetOf = ({ rows }: Sheet): string =>
    markup`<worksheet xmlns="${MAIN}"><sheetFormatPr defaultRowHeight="15" defaultColWidth="18"/><sheetData>${rows.map((cells, row) => markup`<row r="${row + 1}">${cells.map((text, column) => cell(text, cellName(row, column)))}</row>`)}</sheetData></worksheet>`
      .text;
  const links = (targets: readonly [type: string, target: string][]): string =>
    markup`<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${targets.map(([type, target], at) => markup`<Relationship Id="r${at}" Type="${LINKS}/${type}" Target="${target}"/>`)}</Relationships>`
      .text;
  const names = sheets.map((_, at) => `worksheets/sheet${at + 1}.xml`);
  const types = [['workbook.xml', 'sheet.main'], ['styles.xml', 'styles'], ...names.map((name) => [name, 'worksheet'])];
  const parts = {
    '[Content_Types].xml':
      markup`<Types xmlns="${SCHEMAS}/package/2006/content-types"><Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>${types.map(([name, type]) => markup`<Override PartName="/xl/${name}" ContentType="${TYPE}.${type}+xml"/>`)}</Types>`
        .text,
    '_rels/.rels': links([['officeDocument', 'xl/workbook.xml']]),
    'xl/_rels/workbook.xml.rels': links([
      ...names.map((name): [string, string] => ['worksheet', name]),
      ['styles', 'styles.xml'],
    ]),
    'xl/workbook.xml':
      markup`<workbook xmlns="${MAIN}" xmlns:r="${LINKS}"><sheets>${sheets.map(({ name, isHidden }, at) => markup`<sheet name="${name.replace(/[[\]:*?/\\]/g, ' ').slice(0, 31)}" sheetId="${at + 1}" state="${isHidden ? 'hidden' : 'visible'}" r:id="r${at}"/>`)}</sheets></workbook>`
        .text,
    // Format 49 is text, so that a cell stays text when it is edited.
    'xl/styles.xml': `<styleSheet xmlns="${MAIN}"><fonts><font/></fonts><fills><fill><patternFill/></fill></fills><borders><border/></borders><cellStyleXfs><xf/></cellStyleXfs><cellXfs><xf/><xf numFmtId="49" applyNumberFormat="1"/></cellXfs><cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>`,
    ...Object.fromEntries(sheets.map((sheet, at) => [`xl/${names[at]}`, sheetOf(sheet)])),
  };
  const declaration = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
  return zipSync(Object.fromEntries(Object.entries(parts).map(([name, text]) => [name, strToU8(declaration + text)])), {
    mtime: '2000-01-01T00:00',
  });
}
