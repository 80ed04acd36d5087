import { siteOf } from '../expression.js';
import type { Finding } from '../problems.js';
import type { Typed } from '../typing.js';

export function errorAt(node: Typed, code: string, message: string, suggestion: string): Finding {
  return { ...siteOf(node), code, message, suggestion };
}

export function warningAt(node: Typed, code: string, message: string, suggestion: string): Finding {
  return { ...errorAt(node, code, message, suggestion), severity: 'warning' };
}
