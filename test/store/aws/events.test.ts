import { expect, it } from 'vitest';
import { createdObjects } from '../../../src/store/aws/events.js';

const named = (key) => ({ bucket: { name: 'b' }, object: { key, sequencer: '0A', eTag: 'same for any empty file' } });
const notification = {
  Records: ['ObjectCreated:Put', 'ObjectRemoved:Delete'].map((eventName) => ({ eventName, s3: named('ds%3D1/a+b&c') })),
};
const bridged = { source: 'aws.s3', 'detail-type': 'Object Created', detail: named('ds=1/a b&c') };
const sns = (event) => ({ Type: 'Notification', Message: JSON.stringify(event) });
const sqs = (...events) => ({
  Records: events.map((event) => ({ eventSource: 'aws:sqs', body: JSON.stringify(event) })),
});

it.each([
  ['a notification', notification],
  ['an EventBridge event', bridged],
  ['SNS to Lambda', { Records: [{ Sns: sns(notification) }] }],
  ['SNS over HTTP, as text', JSON.stringify(sns(notification))],
  ['SQS, with the greeting that S3 sends at set-up', sqs({ Event: 's3:TestEvent' }, notification)],
  ['SNS through SQS', sqs(sns(notification))],
  ['EventBridge through SQS', sqs(bridged, { ...bridged, 'detail-type': 'Object Deleted' })],
  ['what ReceiveMessage gives', { Messages: [{ Body: JSON.stringify(notification) }] }],
])('finds the one new object in %s', (_, event) => {
  expect(createdObjects(event)).toEqual([{ uri: 's3://b/ds=1/a b&c', version: '0A' }]);
});

it.each([[{}], ['hello'], [sqs(42)], [{ ...bridged, detail: {} }], [undefined]])('marks %j as not from S3', (event) => {
  expect(createdObjects(event)).toEqual([null]);
});
