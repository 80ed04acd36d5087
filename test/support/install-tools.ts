import { ensureS3Jars } from '../../src/spark/setup/s3-jars.js';
import { ensureSail, ensureSpark, ensureTimeSkippingServer, ensureZen } from '../../src/spark/setup/tools.js';
import { ensureMoto, hasMoto } from './aws/moto.js';
import { chromiumPath } from './chromium.js';
import { ensureOtherTools, hasOtherTools } from './other-tools.js';
import { hasSail, newestSpark, olderSparks } from './sparks.js';

export async function setup() {
  if (!hasMoto) console.error('Leaving out the tests of S3, EMR Serverless and Glue, which need Python 3.11 or later');
  if (!chromiumPath) console.error("Leaving out the console's browser tests, which need Chromium or Chrome");
  const sparkWithS3 = async (line) => {
    const spark = await ensureSpark(line, console.error);
    if (hasMoto) await ensureS3Jars(spark, console.error);
  };
  await Promise.all([
    ensureTimeSkippingServer(console.error),
    ensureZen(console.error),
    hasSail && ensureSail(console.error),
    hasOtherTools && ensureOtherTools(),
    hasMoto && ensureMoto(),
    ...[...olderSparks, newestSpark].map(sparkWithS3),
  ]);
}
