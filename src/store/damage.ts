import { RulewrightError } from '../errors.js';

/** A stored file that is missing, has changed, or does not fit its format. */
export class DamagedFile extends RulewrightError {
  constructor(
    readonly uri: string,
    readonly reason: string,
  ) {
    super('damaged', `${uri} is damaged (${reason}). Restore it from a backup.`);
  }

  /** For a report, where it follows the file's name. */
  get finding(): string {
    return `is damaged (${this.reason})`;
  }
}
