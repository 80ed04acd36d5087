/** As JSON.parse, but a number that JavaScript would round, such as a long id, stays as its text. So do NaN and Infinity. */
export function parseExactly(json: string): unknown {
  const digits = (number: string): string => number.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');
  const guarded = json.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*|-?Infinity|NaN/g, (token) => {
    const isExact =
      token.startsWith('"') ||
      (/\d/.test(token) && (/e/i.test(token) || digits(String(Number(token))) === digits(token)));
    return isExact ? token : `"${token}"`;
  });
  return JSON.parse(guarded);
}
