import { words } from './builtins.js';

/** Which arguments of each function are regular expressions. */
export const REGEX_ARGUMENTS: ReadonlyMap<string, readonly number[]> = new Map([
  ...words(`rlike regexp regexp_like regexp_count regexp_instr regexp_substr regexp_extract regexp_extract_all
    regexp_replace split`).map((name): [string, number[]] => [name, [1]]),
  ['str_to_map', [1, 2]],
]);

const ESCAPE = /\\(?:Q[\s\S]*?(?:\\E|$)|[pPxN]\{[^}]*\}|b\{g\}|x[\da-fA-F]{2}|u[\da-fA-F]{4}|c.|k<\w+>|[\s\S])/y;
const UNKNOWN_ESCAPE = /^\\[CEFIJKLMOTUYgijlmoqy]/;
const GROUP = /\((?:\?(?:<[A-Za-z][A-Za-z\d]*>|<?[=!]|>|[idmsuxU]*(?:-[idmsuxU]*)?[:)]))?/y;
const QUANTIFIER = /(?:[*+?]|\{\d+(?:,\d*)?\})[?+]?/y;
const NOT_EXAMINED = /\\[pPkNxuc0]|\(\?(?![:=!]|i\))|&&|\[[^\]]*\\|\{\d+,\d/;

/** Whether `examineRegex` would find any fault that Java finds in this one. */
export function isFullyExamined(pattern: string): boolean {
  return !NOT_EXAMINED.test(pattern.replace(/\\[dDwWsS\\]/g, 'x'));
}

/** Why Java would refuse a regular expression, or else how many groups it captures. JavaScript's own dialect differs. */
export function examineRegex(pattern: string): { fault: string } | { groups: number } {
  // With this flag, anything may be a comment.
  if (/\(\?[a-zA-Z]*x/.test(pattern)) return { groups: Number.POSITIVE_INFINITY };
  let at = 0;
  const take = (token: RegExp): string | undefined => {
    token.lastIndex = at;
    const text = token.exec(pattern)?.[0];
    at += text?.length ?? 0;
    return text;
  };
  let openGroups = 0;
  let openClasses = 0;
  let groups = 0;
  let isRepeatable = false;
  while (at < pattern.length) {
    if (pattern[at] === '\\') {
      const escaped = take(ESCAPE);
      if (escaped === undefined) return { fault: 'it ends in a backslash' };
      if (UNKNOWN_ESCAPE.test(escaped)) return { fault: `${escaped} has no meaning` };
      isRepeatable = true;
    } else if (take(/\[\^?\]?/y)) {
      openClasses += 1;
    } else if (openClasses > 0) {
      const range = take(/[^\]]-[^\][\\]/uy);
      const [low = 0, , high = 0] = [...(range ?? '')].map((character) => character.codePointAt(0));
      if (low > high) return { fault: `the range ${range} runs backwards` };
      if (!range && take(/./suy) === ']') openClasses -= 1;
      isRepeatable = true;
    } else if (pattern[at] === '(') {
      const opening = take(GROUP) ?? '';
      if (opening === '(' && pattern[at] === '?') {
        return { fault: `(${pattern.slice(at, at + 2)} opens no kind of group that Java knows` };
      }
      if (opening === '(' || /^\(\?<\w/.test(opening)) groups += 1;
      if (!opening.endsWith(')')) openGroups += 1;
      isRepeatable = false;
    } else if (/[*+?{]/.test(pattern.charAt(at))) {
      const quantifier = take(QUANTIFIER);
      if (quantifier === undefined) return { fault: 'a { begins no count such as {2,3}' };
      if (!isRepeatable && !quantifier.startsWith('{')) return { fault: `${quantifier} has nothing to repeat` };
      isRepeatable = false;
    } else {
      const character = take(/./suy);
      if (character === ')') openGroups -= 1;
      if (openGroups < 0) return { fault: 'a ) closes nothing' };
      isRepeatable = character !== '|';
    }
  }
  if (openClasses > 0) return { fault: 'a [ is never closed' };
  return openGroups > 0 ? { fault: 'a ( is never closed' } : { groups };
}
