import type { Spelling } from '../rules/spellings.js';
import { type Field, findField, type SqlType } from '../rules/sql/types.js';

/** What is known of an input's columns apart from their values, so that their types do not hang on one night's sample. */
export interface Expectations {
  /** The types that the ruleset declares, and text for the keys of lookups that hold more than numbers. */
  wanted: readonly Field[];
  /** As they were inferred for the last published result. */
  previous: readonly (Field & { spelling?: Spelling | undefined })[];
}

export const NO_EXPECTATIONS: Expectations = { wanted: [], previous: [] };

export interface Expected {
  wanted?: SqlType | undefined;
  previous?: Expectations['previous'][number] | undefined;
}

export function expectedOf({ wanted, previous }: Expectations, name: string): Expected {
  return { wanted: findField(wanted, name)?.type, previous: findField(previous, name) };
}
