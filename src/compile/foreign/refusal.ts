import type { Finding, Path, Span } from '../../rules/problems.js';

/** Something in a foreign ruleset is wrong, or has no faithful form in SQL. */
export class Refusal extends Error {
  path?: Path;
  rule?: string | undefined;

  constructor(
    message: string,
    readonly code: 'unsupported' | 'syntax' | 'shape' | 'type' | 'choose-decision' = 'unsupported',
    readonly suggestion?: string,
    readonly span?: Span,
  ) {
    super(message);
  }

  get finding(): Finding {
    const { code, message, suggestion, span, rule, path = [] } = this;
    return { code, message, suggestion, span, rule, path };
  }
}

/** Gives a place to a refusal that has none yet. */
export function at<Result>(path: Path, rule: string | undefined, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (error instanceof Refusal && !error.path) Object.assign(error, { path, rule });
    throw error;
  }
}

export function refuse(...parts: ConstructorParameters<typeof Refusal>): never {
  throw new Refusal(...parts);
}
