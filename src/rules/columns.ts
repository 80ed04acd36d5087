import { keyOf } from './name-key.js';
import { didYouMean, type Finding, listed } from './problems.js';
import { type Ruleset, targetsOf } from './ruleset.js';
import { quoteText } from './sql/quote.js';
import { type Field, UNKNOWN } from './sql/types.js';

type Complaint = Pick<Finding, 'code' | 'message' | 'suggestion'>;

/** The columns that exist at each point while a ruleset is read from top to bottom. */
export class ColumnScope {
  /** When the input is not known, this gathers the columns that the rules take for granted. */
  readonly input: Field[];
  private readonly defined = new Map<string, string>();
  private readonly firstWriters = new Map<string, { name: string; rule: string }>();

  constructor(
    ruleset: Pick<Ruleset, 'rules' | 'tables'>,
    input: readonly Field[],
    readonly inputIsKnown: boolean,
  ) {
    this.input = [...input];
    for (const { name } of this.input) this.define(name);
    for (const { text, rule = '' } of targetsOf(ruleset)) {
      if (!this.firstWriters.has(keyOf(text))) this.firstWriters.set(keyOf(text), { name: text, rule });
    }
  }

  /** Makes a column readable from here on, and gives its spelling in the output. */
  define(name: string): string {
    const spelling = this.defined.get(keyOf(name)) ?? name;
    this.defined.set(keyOf(name), spelling);
    return spelling;
  }

  has(name: string): boolean {
    return this.defined.has(keyOf(name));
  }

  resolve(name: string): string | Complaint {
    if (this.has(name)) return this.define(name);
    if (!this.inputIsKnown) {
      this.input.push({ name, type: UNKNOWN });
      return this.define(name);
    }
    const writer = this.firstWriters.get(keyOf(name));
    if (writer) {
      const message = `The column ${name} is read before any rule writes it`;
      const suggestion = `write it in an earlier rule, or declare it under "columns"; ${writer.rule} is the first to write it`;
      return { code: 'use-before-definition', message, suggestion };
    }
    const names = [...this.defined.values()];
    const later = [...this.firstWriters.values()].map((column) => column.name);
    const usual = `if it is text, write ${quoteText(name)}; the columns are ${listed(names)}`;
    const suggestion = didYouMean(name, [...names, ...later]) ?? usual;
    return { code: 'unknown-column', message: `Unknown column ${name}`, suggestion };
  }
}
