import { replaceNumbers } from './json-numbers.js';

/** As JSON.parse, but a number that JavaScript would round, such as a long id, stays as its text. So do NaN and Infinity. */
export function parseExactly(json: string): unknown {
  return JSON.parse(replaceNumbers(json, (number) => (survivesParsing(number) ? number : `"${number}"`)));
}

function survivesParsing(number: string): boolean {
  if (!/\d/.test(number)) return false;
  // Spark writes only floats with an exponent, and JavaScript's numbers hold those.
  if (/e/i.test(number)) return true;
  return significantDigits(String(Number(number))) === significantDigits(number);
}

function significantDigits(number: string): string {
  return number.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');
}
