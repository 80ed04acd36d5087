import type { Site } from './problems.js';

/** A piece of a ruleset's text, and where it was written. */
export interface Located extends Site {
  text: string;
}
