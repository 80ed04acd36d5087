import { dateSchema } from '../rules/clock.js';
import { type DateForm, parseTemplate, TemplateError } from './template.js';

const GROUPS: Record<DateForm, string> = {
  ds: '(\\d{4})-(\\d\\d)-(\\d\\d)',
  ds_nodash: '(\\d{4})(\\d\\d)(\\d\\d)',
  year: '(\\d{4})',
  month: '(\\d\\d)',
  day: '(\\d\\d)',
};
const PARTS = ['year', 'month', 'day'];

/** Reads a date out of the URIs that fit a pattern such as `s3://bucket/fares/ds={{ ds }}/*.csv`. */
export function dateReader(pattern: string): (uri: string) => string | undefined {
  const captured: string[] = [];
  const source = parseTemplate(pattern).map((part) => {
    if (typeof part === 'string') return part.replace(/[\\^$.+?()[\]{}|]/g, '\\$&').replace(/\*+/g, '[^/]*');
    const form = part.path.join('.');
    if (!Object.hasOwn(GROUPS, form) || part.days !== 0) {
      throw new TemplateError(
        `A key can hold only ${Object.keys(GROUPS).join(', ')}, with no offset`,
        'Put an offset in the date of the task that waits',
      );
    }
    captured.push(...(PARTS.includes(form) ? [form] : PARTS));
    return GROUPS[form as DateForm];
  });
  if (!PARTS.every((part) => captured.includes(part))) {
    throw new TemplateError('The key does not hold a whole date', 'Put {{ ds }} where the date stands');
  }
  const expression = new RegExp(`^${source.join('')}$`);
  const dateIn = (uri: string): string | undefined => {
    const found = expression.exec(uri)?.slice(1);
    // A part that stands twice with two values makes no date.
    const values = PARTS.map((part) => [...new Set(found?.filter((_, at) => captured[at] === part))].join());
    return dateSchema.safeParse(values.join('-')).data;
  };
  // AWS does not say whether EventBridge encodes its keys.
  return (uri) => dateIn(uri) ?? dateIn(percentDecoded(uri));
}

function percentDecoded(uri: string): string {
  return uri.replace(/%([\da-f]{2})/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
}
