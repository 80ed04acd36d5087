import { textIn } from '../comparisons.js';
import { didYouMean, type Finding } from '../problems.js';
import { words } from '../sql/builtins.js';
import type { Typed } from '../typing.js';
import { errorAt, warningAt } from './slip.js';

const FORMATTERS = words('date_format from_unixtime');
const PARSERS = words(
  'to_date try_to_date to_timestamp try_to_timestamp to_timestamp_ltz to_timestamp_ntz unix_timestamp to_unix_timestamp',
);

/** Each run of one letter that Spark takes. */
const FIELD = /^(y{1,6}|[GMLEQqz]{1,4}|D{1,3}|dd?|HH?|hh?|KK?|kk?|mm?|ss?|S{1,9}|[aF]|VV|O|OOOO|[XxZ]{1,5}|g+|v|vvvv)$/;
const ONLY_FORMATTED = /^[EFqQ]/;
const INSTEAD: Record<string, string> = {
  Y: 'write yyyy for the year',
  w: 'use weekofyear()',
  W: 'use weekofyear()',
  u: 'use dayofweek(), or E for its name',
  e: 'use dayofweek(), or E for its name',
  A: 'write a for AM or PM',
  d: 'write dd for the day, or EEE for its name',
};
/** Patterns that are valid, and seldom what was meant. */
const MIX_UPS: [found: RegExp, message: string, suggestion: string][] = [
  [/^[^HhKkM]*([yd]\W?mm?|mm?\W?[yd])[^M]*$/, 'mm is the minute, not the month', 'write MM'],
  [/M.*D|D.*M/, 'DD is the day of the year, not of the month', 'write dd'],
  [/[Hh]:MM/, 'MM is the month, not the minute', 'write mm'],
  [/m:SS/, 'SS is a fraction of a second', 'write ss'],
  [/^[^a]*h[^a]*$/, 'hh runs from 1 to 12, and nothing here tells AM from PM', 'write HH, or add a'],
];

const ZONE_ARGUMENTS: Record<string, (count: number) => number[]> = {
  from_utc_timestamp: () => [1],
  to_utc_timestamp: () => [1],
  convert_timezone: (count) => (count === 3 ? [0, 1] : [0]),
  make_timestamp: () => [6],
  make_timestamp_ltz: () => [6],
};
const OFFSET = /^(Z|(UTC|GMT|UT)?([+-](0?\d|1[0-8])(:?[0-5]?\d){0,2})|UTC|GMT|UT)$/;
const JAVA_ABBREVIATIONS = words(
  'ACT AET AGT ART AST BET BST CAT CNT CST CTT EAT ECT EST HST IET IST JST MIT MST NET NST PLT PNT PRT PST SST VST',
);

const LONG_UNITS = words('year yyyy yy quarter month mon mm week');
const WEEKDAYS = words('monday tuesday wednesday thursday friday saturday sunday');
/** The argument that is one of a few words. Spark gives null for an unknown unit. */
const CHOICES: Record<string, [position: number, choices: string[]]> = {
  trunc: [1, LONG_UNITS],
  date_trunc: [0, [...LONG_UNITS, ...words('day dd hour minute second millisecond microsecond')]],
  next_day: [1, [...WEEKDAYS, ...WEEKDAYS.flatMap((day) => [day.slice(0, 3), day.slice(0, 2)])]],
};

/** Date patterns, time zones and units that are written out. */
export function dateSlips(node: Typed): Finding[] {
  if (node.kind !== 'call') return [];
  const { name, args } = node;
  const written = (position: number, examine: (arg: Typed, text: string) => Finding[]): Finding[] => {
    const text = textIn(args[position]);
    return text === undefined ? [] : examine(args[position] as Typed, text);
  };
  if (FORMATTERS.includes(name) || PARSERS.includes(name)) {
    return written(1, (arg, text) => formatSlips(arg, text, PARSERS.includes(name)));
  }
  const [position, choices] = CHOICES[name] ?? [];
  if (position !== undefined && choices) {
    return written(position, (arg, text) => {
      if (choices.includes(text.toLowerCase())) return [];
      const suggestion = didYouMean(text, choices) ?? `write one of ${choices.join(', ')}`;
      return [errorAt(arg, 'pattern', `${name}() does not know '${text}'`, suggestion)];
    });
  }
  return (ZONE_ARGUMENTS[name]?.(args.length) ?? []).flatMap((at) => written(at, zoneSlips));
}

function formatSlips(node: Typed, pattern: string, parses: boolean): Finding[] {
  const refused = (fault: string, suggestion: string): Finding[] => [
    errorAt(node, 'pattern', `In the date pattern ${pattern}, ${fault}`, suggestion),
  ];
  const inQuotes = `put plain text in single quotes, as in "yyyy-MM-dd'T'HH:mm"`;
  const unquoted = pattern.replace(/'[^']*'/g, ' ');
  if (unquoted.includes("'")) return refused('a quote is never closed', 'close it');
  if (/%[A-Za-z]/.test(unquoted)) return refused('% has no meaning', 'write it like yyyy-MM-dd HH:mm:ss');
  const reserved = /[#{}]|^[^[]*\]/.exec(unquoted)?.[0].at(-1);
  if (reserved) return refused(`${reserved} is reserved`, inQuotes);
  for (const [field] of unquoted.matchAll(/([A-Za-z])\1*/g)) {
    if (!FIELD.test(field)) return refused(`Spark does not take ${field}`, INSTEAD[field.charAt(0)] ?? inQuotes);
    if (parses && ONLY_FORMATTED.test(field)) {
      return refused(`${field} can be written but not read`, 'cut that part from the text first');
    }
  }
  return MIX_UPS.filter(([found]) => found.test(unquoted))
    .slice(0, 1)
    .map(([, message, suggestion]) =>
      warningAt(node, 'pattern', `In the date pattern ${pattern}, ${message}`, suggestion),
    );
}

function zoneSlips(node: Typed, zone: string): Finding[] {
  if (OFFSET.test(zone) || JAVA_ABBREVIATIONS.includes(zone) || isRegion(zone)) return [];
  const suggestion = didYouMean(zone, Intl.supportedValuesOf('timeZone')) ?? 'write it like Europe/Lisbon or +01:00';
  return [errorAt(node, 'time-zone', `There is no time zone ${zone}`, suggestion)];
}

/** JavaScript takes a zone in any letter case, and Java does not. */
function isRegion(zone: string): boolean {
  try {
    const { timeZone } = new Intl.DateTimeFormat('en', { timeZone: zone }).resolvedOptions();
    return timeZone.toLowerCase() === zone.toLowerCase() ? timeZone === zone : !/(^|\/)[a-z]/.test(zone);
  } catch {
    return false;
  }
}
