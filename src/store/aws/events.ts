import { z } from 'zod';

export interface CreatedObject {
  uri: string;
  /** The same for each delivery of one write, and different for another write of the same bytes. */
  version: string | undefined;
}

const optional = z.string().nullish();
const bucketAndKey = z.object({
  bucket: z.object({ name: z.string() }),
  object: z.object({
    key: z.string(),
    sequencer: optional,
    versionId: optional,
    'version-id': optional,
    eTag: optional,
    etag: optional,
  }),
});

const notification = z.object({ eventName: z.string(), s3: bucketAndKey });
const eventBridge = z.object({ source: z.literal('aws.s3'), 'detail-type': z.string(), detail: z.unknown() });
const greeting = z.object({ Event: z.literal('s3:TestEvent') });

/** What Lambda, the SQS API and SNS each put around a message. */
const wrapper = z.union([
  z.array(z.unknown()),
  z.object({ Records: z.array(z.unknown()) }).transform(({ Records }) => Records),
  z.object({ Messages: z.array(z.unknown()) }).transform(({ Messages }) => Messages),
  z.object({ body: z.string() }).transform(({ body }) => [body]),
  z.object({ Body: z.string() }).transform(({ Body }) => [Body]),
  z.object({ Message: z.string() }).transform(({ Message }) => [Message]),
  z.object({ Sns: z.object({ Message: z.string() }) }).transform(({ Sns }) => [Sns.Message]),
]);

/** The objects that an event says were created, however it is wrapped. Null stands for a part that is no S3 event. */
export function createdObjects(event: unknown): (CreatedObject | null)[] {
  if (typeof event === 'string') return createdObjects(objectIn(event));
  const record = notification.safeParse(event).data;
  if (record) return record.eventName.includes('ObjectCreated:') ? [objectOf(record.s3, formDecoded)] : [];
  const bridged = eventBridge.safeParse(event).data;
  if (bridged) {
    const detail = bucketAndKey.safeParse(bridged.detail).data;
    return bridged['detail-type'] === 'Object Created' ? [detail ? objectOf(detail, (key) => key) : null] : [];
  }
  if (greeting.safeParse(event).success) return [];
  return wrapper.safeParse(event).data?.flatMap(createdObjects) ?? [null];
}

function objectOf({ bucket, object }: z.infer<typeof bucketAndKey>, decode: (key: string) => string): CreatedObject {
  const version =
    object.sequencer ?? object.versionId ?? object['version-id'] ?? object.eTag ?? object.etag ?? undefined;
  return { uri: `s3://${bucket.name}/${decode(object.key)}`, version };
}

/** A notification's keys are form-encoded. */
function formDecoded(key: string): string {
  return new URLSearchParams(`key=${key.replaceAll('&', '%26')}`).get('key') ?? key;
}

function objectIn(text: string): object | null {
  try {
    const value = JSON.parse(text);
    return typeof value === 'object' ? value : null;
  } catch {
    return null;
  }
}
