import { quoteText } from '../../../rules/sql/quote.js';
import { refuse } from '../refusal.js';

/** A regular expression as Java must be given it. Only the syntax that all the engines share is let through. */
export function javaRegex(pattern: string, isUnicode: boolean): string {
  const outsideEscapes = pattern.replace(/\\[^A-Za-z\d]|\\[dDwWsSbBnrt]/g, 'x');
  if (/\\|\(\?(?!:|i\))|\[[^\]]*(\[|&&|--|~~)|[*+?}]\+|\{(?!\d+(,\d*)?\})/.test(outsideEscapes)) {
    refuse(`The pattern ${pattern} uses syntax that differs between engines`);
  }
  try {
    new RegExp(pattern.replace(/^\(\?i\)/, ''));
  } catch {
    refuse(`The pattern ${pattern} is not valid`, 'syntax');
  }
  // Java's $ also matches before a last line break.
  const anchored = pattern.replace(/\\.|\[(?:\\.|[^\]])*\]|\$/g, (part) => (part === '$' ? '\\z' : part));
  return quoteText(`${isUnicode ? '(?Ud)' : ''}${anchored}`);
}
