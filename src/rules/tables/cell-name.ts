/** A path that begins so goes on with a file, a sheet, a line and a column. */
export const CELL = '#cell';

/** Such as `AB12`, from positions that count from 0. */
export function cellName(row: number, column: number): string {
  let letters = '';
  for (let rest = column + 1; rest > 0; rest = Math.floor((rest - 1) / 26)) {
    letters = String.fromCharCode(65 + ((rest - 1) % 26)) + letters;
  }
  return `${letters}${row + 1}`;
}
