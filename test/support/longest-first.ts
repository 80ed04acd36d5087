import { BaseSequencer } from 'vitest/node';

/** Vitest begins with the largest files. These take far longer than their size suggests, and would end a run alone. */
const LONG = /\/(faults|same-rows|from-nothing|year|limits|package|money|property|tutorial)\.\w+\.test\.ts$/;

export class LongestFirst extends BaseSequencer {
  async sort(files) {
    const sorted = await super.sort(files);
    const isLong = ({ moduleId }) => LONG.test(moduleId);
    return [...sorted.filter(isLong), ...sorted.filter((file) => !isLong(file))];
  }
}
