import type { Field } from './sql/types.js';

/** Why a column of numbers or dates was read as text, and the flag that would give it its type. */
export interface Mistyped {
  looksLike: 'whole numbers' | 'numbers' | 'dates';
  example: string;
  fix: string;
}

export interface InputColumn extends Field {
  mistyped?: Mistyped | undefined;
}
