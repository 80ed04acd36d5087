// Workflow code imports this file, so it imports nothing.

export const RULESET_NAME = /^[A-Za-z\d][\w.-]{0,99}$/;
export const LABEL_NAME = /^(?!latest$|[\da-f]{12,}$)[a-z][a-z\d_-]{0,39}$/;

/** `name@3`, `name@production`, `name@latest`, or `name@` and the first twelve digits or more of a version's id. */
export interface Reference {
  name: string;
  selector: string;
}

/** Undefined for a path. A file with such a name is written as `./name@3`. */
export function parseReference(text: string): Reference | undefined {
  const [, name = '', selector = ''] = /^([^@]*)@([\w-]+)$/.exec(text) ?? [];
  return RULESET_NAME.test(name) ? { name, selector } : undefined;
}
