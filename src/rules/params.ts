import { z } from 'zod';
import { nodesOf } from './expression.js';
import { keyOf } from './name-key.js';
import { didYouMean, type Finding, listed, nearest, type Span } from './problems.js';
import type { Params, ParamValue } from './ruleset.js';
import { parseExpression } from './sql/parser.js';
import { quoteText } from './sql/quote.js';
import type { Syntax } from './sql/tree.js';

const A_VALUE = 'must be text, a number, true, false, null or a list of these';
const scalar = z.union([z.string(), z.number(), z.boolean(), z.null()], A_VALUE);

export const paramsSchema = z.record(
  z.string().regex(/^[A-Za-z_]\w*$/, 'must be letters, digits and _'),
  z.union([scalar, z.array(scalar)], A_VALUE),
);

/** Reads `--param` text: as JSON where nothing is lost by that, else as it stands. */
export function paramFromText(text: string): ParamValue {
  try {
    const value = paramsSchema.parse({ value: JSON.parse(text) }).value ?? null;
    const withoutClosingZeros = text.replace(/(\.\d*?)0+$/, '$1').replace(/\.$/, '');
    const losesDigits = typeof value === 'number' && String(value) !== withoutClosingZeros;
    return losesDigits ? text : value;
  } catch {
    return text;
  }
}

/** `value` as the kind of thing that its default is, or undefined if it is not one. A null default takes anything. */
export function likeDefault(value: ParamValue, usual: ParamValue): ParamValue | undefined {
  if (usual === null || value === null || kindOf(value) === kindOf(usual)) return value;
  // Only these are sure to be spelled again as they were typed.
  const keepsSpelling = Number.isSafeInteger(value) || typeof value === 'boolean';
  return typeof usual === 'string' && keepsSpelling ? String(value) : undefined;
}

export function paramMismatch(
  name: string,
  value: ParamValue,
  usual: ParamValue,
): { message: string; suggestion: string } {
  const given = JSON.stringify(value);
  return {
    message: `The parameter ${name} is given as ${given}, but its default is ${kindOf(usual)}`,
    suggestion: `give ${kindOf(usual)}${typeof usual === 'string' ? `, as in --param '${name}="${given}"'` : ''}`,
  };
}

function kindOf(value: ParamValue): string {
  if (Array.isArray(value)) return 'a list';
  if (typeof value === 'string') return 'text';
  if (typeof value === 'number') return 'a number';
  return typeof value === 'boolean' ? 'true or false' : 'null';
}

/** The values that `:name` stands for in one run: those given, over the ruleset's defaults. */
export class ParamScope {
  private readonly read = new Set<string>();

  constructor(
    private readonly defaults: Params,
    private readonly given: Params,
  ) {}

  /** A literal, so that no value is ever read as SQL. */
  resolve(name: string, span: Span): Syntax | Pick<Finding, 'code' | 'message' | 'suggestion'> {
    this.read.add(keyOf(name));
    const given = lookUp(this.given, name);
    const usual = lookUp(this.defaults, name);
    if (given === undefined && usual === undefined) {
      const known = Object.keys({ ...this.defaults, ...this.given });
      const advice = `give it a default under "params", or pass --param ${name}=…${known.length > 0 ? `; there are ${listed(known)}` : ''}`;
      return {
        code: 'unknown-param',
        message: `The parameter ${name} has no value`,
        suggestion: didYouMean(name, known) ?? advice,
      };
    }
    const value = given === undefined ? usual : likeDefault(given, usual ?? null);
    if (value === undefined) return { code: 'param-type', ...paramMismatch(name, given ?? null, usual ?? null) };
    const syntax = parseExpression(sqlOf(value));
    for (const node of nodesOf(syntax)) node.span = span;
    return syntax;
  }

  /** A DAG gives its rules all of its parameters, so an unread one is suspect only when it resembles a default in use. */
  misspelt(base: Finding['path']): Finding[] {
    const defaulted = Object.keys(this.defaults).filter((name) => lookUp(this.given, name) === undefined);
    return Object.keys(this.given).flatMap((name) => {
      const meant = this.read.has(keyOf(name)) ? undefined : nearest(name, defaulted);
      if (meant === undefined) return [];
      const message = `No rule reads the parameter ${name}, and ${meant} keeps its default`;
      const site = { path: [...base, 'params', meant], atKey: true };
      return [
        {
          severity: 'warning' as const,
          code: 'unused-param',
          ...site,
          message,
          suggestion: `${name}: did you mean ${meant}?`,
        },
      ];
    });
  }
}

function lookUp(params: Params, name: string): ParamValue | undefined {
  return Object.entries(params).find(([key]) => keyOf(key) === keyOf(name))?.[1];
}

export function sqlOf(value: ParamValue): string {
  if (Array.isArray(value)) return `array(${value.map(sqlOf).join(', ')})`;
  return typeof value === 'string' ? quoteText(value) : String(value);
}
