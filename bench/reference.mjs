// What each result must sum to, worked out in plain JavaScript.
import { createReadStream } from 'node:fs';

/** The rows, and their values in thousandths: summed as they are, and weighted by another column of the same row. */
export async function digestOf(csv, resultOf, weight) {
  const digest = [0, 0, 0];
  let names;
  let rest = '';
  const row = {};
  for await (const chunk of createReadStream(csv, { encoding: 'latin1', highWaterMark: 2 ** 20 })) {
    const lines = (rest + chunk).split('\n');
    rest = lines.pop();
    names ??= lines.shift().split(',');
    for (const line of lines) {
      for (const [at, field] of line.split(',').entries()) row[names[at]] = field;
      const thousandths = Math.floor(resultOf(row) * 1000);
      digest[0]++;
      digest[1] += thousandths;
      digest[2] += thousandths * (Number(row[weight]) + 1);
    }
  }
  return digest;
}
