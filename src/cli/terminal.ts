import { asUserError, type ErrorCode, messageOf } from '../errors.js';
import { renderProblems } from './render/problems.js';
import { printable } from './render/text.js';

/** What a command has to say, in both of its forms. */
export interface Answer {
  json: object;
  text: string;
  /** The code of the error, if it failed. */
  failure?: string | null | undefined;
}

const EXIT_CODES: Record<string, number> = { usage: 2, setup: 2, cancelled: 130 } satisfies {
  [Code in ErrorCode]?: number;
};

/** The one place where answers and errors become output and an exit code. */
export class Terminal {
  private linesDrawn = 0;

  constructor(private readonly wantsJson: boolean) {}

  readonly progress = (line: string): void => {
    process.stderr.write(`${printable(line)}\n`);
  };

  /** Shows a text that replaces the last one, on a terminal. Elsewhere each follows the last. */
  redraw(text: string): void {
    const { isTTY, rows, columns } = process.stderr;
    if (!isTTY && text !== '') this.progress(`${text}\n`);
    if (!isTTY) return;
    // Only lines that are still on the screen, and have not wrapped, can be counted back over.
    const lines =
      text === ''
        ? []
        : printable(text)
            .split('\n')
            .slice(0, rows - 1)
            .map((line) => line.slice(0, columns - 1));
    process.stderr.moveCursor(0, -this.linesDrawn);
    process.stderr.clearScreenDown();
    for (const line of lines) this.progress(line);
    this.linesDrawn = lines.length;
  }

  answer({ json, text, failure }: Answer): void {
    process.stdout.write(`${this.wantsJson ? JSON.stringify(json) : printable(text)}\n`);
    process.exitCode = failure ? (EXIT_CODES[failure] ?? 1) : 0;
  }

  fail(error: unknown): void {
    const known = asUserError(error);
    const { code = 'internal', problems = [] } = known ?? {};
    const message = known?.message ?? `Unexpected failure: ${messageOf(error)}. Set RULEWRIGHT_DEBUG=1 to see where.`;
    if (process.env.RULEWRIGHT_DEBUG) console.error(error);
    this.progress(problems.length > 0 ? renderProblems(problems) : message);
    if (this.wantsJson) {
      this.answer({ json: { status: 'failed', error: message, errorCode: code, problems }, text: '' });
    }
    process.exitCode = EXIT_CODES[code] ?? 1;
  }

  /** Aborts on the first Ctrl-C, so that Spark is stopped in good order. The second leaves at once. */
  interruption(notice: string): AbortSignal {
    const controller = new AbortController();
    let interruptedAt = 0;
    const interrupt = (): void => {
      // npm passes on a signal that its process group has already had.
      if (controller.signal.aborted && Date.now() - interruptedAt > 1000) process.exit(EXIT_CODES.cancelled);
      if (controller.signal.aborted) return;
      interruptedAt = Date.now();
      this.progress(`${notice} Press Ctrl-C again to leave at once.`);
      controller.abort();
    };
    process.on('SIGINT', interrupt).on('SIGTERM', interrupt);
    return controller.signal;
  }
}
