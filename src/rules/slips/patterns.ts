import { textIn } from '../comparisons.js';
import { counted, type Finding } from '../problems.js';
import { examineRegex, REGEX_ARGUMENTS } from '../sql/regex.js';
import type { Typed } from '../typing.js';
import { errorAt, warningAt } from './slip.js';

/** Regular expressions and LIKE patterns that are written out, and backslashes that SQL drops from other text. */
export function patternSlips(node: Typed): Finding[] {
  if (node.kind === 'literal') return droppedBackslash(node);
  if (node.kind === 'operator' && node.operator.endsWith('ESCAPE')) return likeSlips(node);
  if (node.kind !== 'call') return [];
  if (node.name === 'like' || node.name === 'ilike') return likeSlips(node);
  return (REGEX_ARGUMENTS.get(node.name) ?? []).flatMap((position) => regexSlips(node, position));
}

function droppedBackslash(node: Typed & { kind: 'literal' }): Finding[] {
  if (node.pattern === undefined) return [];
  const message = `SQL drops a backslash from this text, and reads it as ${JSON.stringify(node.text)}`;
  return [warningAt(node, 'dropped-backslash', message, "double the backslash, or write the text as r'…'")];
}

function likeSlips({ args: [, pattern, escapeMark] }: Typed): Finding[] {
  const text = textIn(pattern);
  const mark = escapeMark ? textIn(escapeMark) : '\\';
  if (!pattern || text === undefined || mark?.length !== 1) return [];
  for (let at = text.indexOf(mark); at >= 0; at = text.indexOf(mark, at + 2)) {
    if (['%', '_', mark].includes(text.charAt(at + 1))) continue;
    const message = `In a LIKE pattern, ${mark} must come before %, _ or itself`;
    return [errorAt(pattern, 'pattern', message, `to match a ${mark}, have two of them in the pattern's value`)];
  }
  return [];
}

function regexSlips(call: Typed & { kind: 'call' }, position: number): Finding[] {
  const pattern = call.args[position];
  const text = textIn(pattern);
  if (!pattern || text === undefined) return [];
  const examined = examineRegex(text);
  if ('fault' in examined) {
    const message = `${text} is not a regular expression: ${examined.fault}`;
    return [errorAt(pattern, 'pattern', message, 'to match such a character itself, put a backslash before it')];
  }
  const splits = call.name === 'split' || call.name === 'str_to_map';
  if (splits && /^(\|+|[.$^])$/.test(text)) {
    const message = `${call.name}() takes a regular expression, in which ${text} does not stand for itself`;
    return [warningAt(pattern, 'pattern', message, `write '${text.replace(/./g, '[$&]').replace('[^]', '\\^')}'`)];
  }
  const third = call.args[2];
  const has = `${text} has ${counted(examined.groups, 'group')}`;
  if (call.name.startsWith('regexp_extract')) {
    const group = third ? Number(third.kind === 'literal' ? third.sql : Number.NaN) : 1;
    if (group > examined.groups || group < 0) {
      return [
        errorAt(call, 'pattern', `This takes group ${group}, but ${has}`, 'for the whole match, give 0 as the group'),
      ];
    }
  }
  if (call.name !== 'regexp_replace' || !third) return [];
  const isBroken = ([special]: RegExpMatchArray): boolean =>
    special.length === 1 || (/^\$\d/.test(special) && Number(special[1]) > examined.groups);
  if (![...(textIn(third) ?? '').matchAll(/\\.?|\$[\d{]?/gs)].some(isBroken)) return [];
  const message = `In a replacement, $ names a group and a backslash escapes what follows, and ${has}`;
  return [errorAt(third, 'pattern', message, "for the character itself, write '\\$' or r'\\\\'")];
}
