import { type Expression, siteOf } from '../../rules/expression.js';
import type { Layer, Plan } from '../plan.js';
import { caseOf } from '../sql.js';

type Call = Expression & { kind: 'python' };

/**
 * Spark calls a Python function on every row, whatever surrounds the call, and never inside a lambda. So each call
 * gets a projection of its own, is told whether the row needs it, and returns `{value, error}` instead of raising.
 */
export class PythonCalls {
  readonly calls: Plan['python']['calls'] = [];
  /** Each call that has a projection, by its column. The kernel makes the call itself. */
  readonly lifted = new Map<string, { alias: string; needed: string; args: readonly string[] }>();
  private readonly aliases = new Map<string, string>();
  private readonly sites = new Set<string>();
  private results = 0;

  constructor(private readonly tag = '') {}

  /** The call as Spark's analyzer can be asked about it. */
  inline(call: Call, args: readonly string[]): string {
    return `${this.aliasOf(call)}(${['true', ...args].join(', ')}).value`;
  }

  newColumn(): string {
    return `_rw_python${++this.results}`;
  }

  /** `skipWhen` is tested in order; the function is called on the rows where none is true. */
  lift(call: Call, column: string, args: readonly string[], skipWhen: readonly string[]): Layer[] {
    const needed = caseOf(
      skipWhen.map((test) => [test, 'false']),
      'true',
    );
    const isNeeded = `${column}_needed`;
    this.lifted.set(column, { alias: this.aliasOf(call), needed: isNeeded, args });
    const passed = [isNeeded, ...args.map((arg) => `if(${isNeeded}, ${arg}, NULL)`)];
    return [[[isNeeded, needed]], [[column, `${this.aliasOf(call)}(${passed.join(', ')})`]]];
  }

  /** The error of each call lifted so far. A row stops at its first, so at most one is not null. */
  errors(): string[] {
    return Array.from({ length: this.results }, (_, index) => `_rw_python${index + 1}.error`);
  }

  private aliasOf(call: Call): string {
    const alias = this.aliases.get(call.name) ?? `_rw_${this.tag}function${this.aliases.size + 1}`;
    this.aliases.set(call.name, alias);
    const site = siteOf(call);
    const key = JSON.stringify([site.path, site.span]);
    if (!this.sites.has(key)) this.calls.push({ name: call.name, alias, site });
    this.sites.add(key);
    return alias;
  }
}
