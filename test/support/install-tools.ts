import { ensureS3Jars } from '../../src/spark/setup/s3-jars.js';
import { ensureSail, ensureSpark, ensureTemporal, ensureZen } from '../../src/spark/setup/tools.js';
import { ensureMoto, hasMoto } from './aws/moto.js';
import { chromiumPath } from './chromium.js';
import { ensureOtherTools, hasOtherTools } from './other-tools.js';
import { hasSail, newestSpark, olderSparks } from './sparks.js';
import { ensureTimeSkippingServer } from './time-skipping.js';

export async function setup() {
  await ensureTemporal(console.error);
  await ensureTimeSkippingServer();
  await ensureZen(console.error);
  if (hasSail) await ensureSail(console.error);
  if (hasOtherTools) await ensureOtherTools();
  if (hasMoto) await ensureMoto();
  else console.error('Leaving out the tests of S3, EMR Serverless and Glue, which need Python 3.11 or later');
  if (!chromiumPath) console.error("Leaving out the console's browser tests, which need Chromium or Chrome");
  for (const line of [...olderSparks, newestSpark]) {
    const spark = await ensureSpark(line, console.error);
    if (hasMoto) await ensureS3Jars(spark, console.error);
  }
}
