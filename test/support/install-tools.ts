import { ensureS3Jars } from '../../src/setup/s3-jars.js';
import { ensureSpark, ensureTemporal } from '../../src/setup/tools.js';
import { ensureMoto } from './aws/moto.js';
import { sparkLines } from './spark-lines.js';

export async function setup() {
  await ensureTemporal(console.error);
  await ensureMoto();
  for (const line of sparkLines) await ensureS3Jars(await ensureSpark(line, console.error), console.error);
}
