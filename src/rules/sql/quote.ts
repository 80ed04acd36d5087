/** Any name as a Spark SQL identifier. */
export function quoteName(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

/** Any text as a Spark SQL string, which reads the same on every version. */
export function quoteText(text: string): string {
  const escaped = text
    .replace(/['\\]/g, '\\$&')
    .replace(/\p{Cc}|\$(?=\{)/gu, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
  return `'${escaped}'`;
}

/** A name as a person would write it in a schema. */
export function quoteIfNeeded(name: string): string {
  return /^[A-Za-z_]\w*$/.test(name) ? name : quoteName(name);
}

/** What `quoteName` and `quoteText` write. `spark-job/rulewright_job/frames.py` has the same pattern. */
export const QUOTED_SQL = /`[^`]*`|'[^'\\]*(?:\\.[^'\\]*)*'/;

/**
 * Finds `pattern` throughout generated SQL. Each quoted name or text is a match too, with no groups set, so that nothing
 * inside a user's text is taken for the pattern.
 */
export function quotedOr(pattern: RegExp): RegExp {
  return new RegExp(`${QUOTED_SQL.source}|${pattern.source}`, 'g');
}
