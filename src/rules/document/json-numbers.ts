/** A string, which a text that was cut short may leave open; or else a number, among them those that only Spark writes. */
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"?|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?|-?Infinity|NaN/g;

/** Replaces each number in a JSON text. Digits within strings are left alone. */
export function replaceNumbers(json: string, replacementOf: (number: string) => string): string {
  return json.replace(STRING_OR_NUMBER, (token) => (token.startsWith('"') ? token : replacementOf(token)));
}
