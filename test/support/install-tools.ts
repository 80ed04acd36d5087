import { ensureSpark, ensureTemporal } from '../../src/setup/tools.js';
import { sparkLines } from './spark-lines.js';

export async function setup() {
  await ensureTemporal(console.error);
  for (const line of sparkLines) await ensureSpark(line, console.error);
}
