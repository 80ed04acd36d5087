import { RulewrightError } from '../errors.js';
import { SqlSyntaxError } from '../rules/sql/tokens.js';
import { type Field, parseSchema } from '../rules/sql/types.js';

/** Reads the DDL that a user gave for the input. */
export function declaredSchema(ddl: string): Field[] {
  try {
    return parseSchema(ddl);
  } catch (error) {
    if (!(error instanceof SqlSyntaxError)) throw error;
    const fix = error.suggestion ?? 'write it as "price double, orders int"';
    throw new RulewrightError(
      'usage',
      `The schema is wrong at character ${error.span.start + 1}. ${error.message}; ${fix}`,
    );
  }
}
