import { z } from 'zod';
import { RulewrightError } from '../errors.js';

const bucketAndKey = z.object({ bucket: z.object({ name: z.string() }), object: z.object({ key: z.string() }) });

const notification = z.object({ Records: z.array(z.object({ eventName: z.string(), s3: bucketAndKey })) });
const eventBridge = z.object({ source: z.literal('aws.s3'), 'detail-type': z.string(), detail: bucketAndKey });
const greeting = z.object({ Event: z.literal('s3:TestEvent') });

/**
 * The `s3://` URIs of the objects that a bucket notification or an EventBridge event says were created, to start a run
 * on. A notification's keys are form-encoded, and EventBridge's are taken as they are.
 */
export function createdObjects(event: unknown): string[] {
  const records = notification.safeParse(event).data?.Records;
  if (records) {
    return records
      .filter(({ eventName }) => eventName.startsWith('ObjectCreated:'))
      .map(({ s3 }) => `s3://${s3.bucket.name}/${decodeURIComponent(s3.object.key.replaceAll('+', ' '))}`);
  }
  const bridged = eventBridge.safeParse(event).data;
  if (bridged) {
    const { bucket, object } = bridged.detail;
    return bridged['detail-type'] === 'Object Created' ? [`s3://${bucket.name}/${object.key}`] : [];
  }
  if (greeting.safeParse(event).success) return [];
  throw new RulewrightError(
    'usage',
    'This is not an S3 notification or an EventBridge event from S3. If it came through SQS or SNS, parse the body or Message first.',
  );
}
