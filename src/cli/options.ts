import { InvalidArgumentError, Option } from 'commander';
import type { z } from 'zod';
import { paramFromText } from '../rules/params.js';
import type { Params } from '../rules/ruleset.js';
import { dateSchema } from '../run/clock.js';
import { SPARK_LINES } from '../store/runner-config.js';

export function sparkOption(): Option {
  return new Option('--spark <version>', 'the local Spark to use').choices(SPARK_LINES).env('RULEWRIGHT_SPARK');
}

export function dateOption(flag: string, description: string): Option {
  return new Option(`${flag} <YYYY-MM-DD>`, description).argParser(checked(dateSchema));
}

export function paramOption(): Option {
  const option = new Option('--param <name=value>', 'a run parameter; may be repeated').argParser(
    (text, earlier: Params | undefined) => {
      const [, name, value] = /^([A-Za-z_]\w*)=(.*)$/s.exec(text) ?? [];
      if (name === undefined || value === undefined) throw new InvalidArgumentError('It must be like discount=0.1.');
      return { ...earlier, [name]: paramFromText(value) };
    },
  );
  option.attributeName = () => 'params';
  return option;
}

export function checked(schema: z.ZodType): (text: string) => string {
  return (text) => {
    const { error } = schema.safeParse(text);
    if (error) throw new InvalidArgumentError(`It ${error.issues[0]?.message}.`);
    return text;
  };
}

export function positiveCount(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a whole number above zero.');
  return Number(text);
}

export function portNumber(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535) throw new InvalidArgumentError('It must be 0 to 65535.');
  return Number(text);
}
