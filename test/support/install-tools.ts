import { ensureS3Jars } from '../../src/setup/s3-jars.js';
import { ensureSpark, ensureTemporal } from '../../src/setup/tools.js';
import { ensureMoto } from './aws/moto.js';
import { sparkLines } from './spark-lines.js';

export async function setup() {
  await ensureTemporal(console.error);
  await ensureMoto();
  await ensureS3Jars(await ensureSpark('3.5', console.error), console.error);
  for (const line of sparkLines) await ensureSpark(line, console.error);
}
