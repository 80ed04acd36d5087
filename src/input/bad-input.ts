import { RulewrightError } from '../errors.js';

/** A file of the input that cannot be read as it is. */
export function badInput(place: string, fault: string, fix: string): RulewrightError {
  return new RulewrightError('input', `${place}: ${fault}. ${fix}.`);
}
