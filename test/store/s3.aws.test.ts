import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { CreateBucketCommand, PutBucketVersioningCommand, S3Client } from '@aws-sdk/client-s3';
import { parquetWriteBuffer } from 'hyparquet-writer';
import pMap from 'p-map';
import { afterAll, expect, it } from 'vitest';
import { pruneRuns } from '../../src/api/prune.js';
import { unpublishRun } from '../../src/api/unpublish.js';
import { asUserError } from '../../src/errors.js';
import { describeInput } from '../../src/input/input.js';
import { prepareReplay } from '../../src/runs/audit/replay.js';
import { anywhere } from '../../src/store/anywhere.js';
import { createdObjects } from '../../src/store/aws/events.js';
import { withFence } from '../../src/store/fence.js';
import { publish, readPointer } from '../../src/store/publishing.js';
import { NO_FINDINGS } from '../../src/store/records.js';
import { S3Storage } from '../../src/store/s3.js';
import { Store } from '../../src/store/store.js';
import { BUCKET, startAws } from '../support/aws/gateway.js';
import { uploadProject } from '../support/aws/project.js';
import { until } from '../support/cli.js';
import { readJson, temporaryFolders } from '../support/files.js';
import { gate } from '../support/gate.js';
import { fakeRun } from '../support/runs.js';
import { promoteAtOnce } from '../support/versions.js';

const folderWith = temporaryFolders();
const aws = await startAws();
afterAll(aws.stop);

const publishRun = (output, n) =>
  publish(output, {
    date: '2026-01-31',
    runId: `r${n}`,
    orderedAt: `2026-02-0${n}`,
    output: `${output}/_runs/r${n}`,
    rejected: null,
    rows: { input: 0, output: 0, rejected: 0 },
  });

it('lists past the first page, and passes over markers, hidden names and sibling prefixes', async () => {
  const names = [
    ...Array.from({ length: 1003 }, (_, n) => `many/a b+ü/${n}`),
    'many/a b+ü/',
    'many/d_$folder$',
    'many/_x/1',
    'many-more/1',
  ];
  await pMap(names, (name) => anywhere.write(`${BUCKET}/${name}`, ''), { concurrency: 8 });
  const files = await anywhere.list(`${BUCKET}/many`, (name) => name.startsWith('_'));
  expect([files.length, files[0].uri]).toEqual([1003, `${BUCKET}/many/a b+ü/0`]);
  expect(await anywhere.names(`${BUCKET}/many`)).toEqual(['_x', 'a b+ü', 'd_$folder$']);
});

it('describes Parquet from its footer alone', async () => {
  const data = Array.from({ length: 100_000 }, (_, n) => n + 0.5);
  await anywhere.write(
    `${BUCKET}/big/a.parquet`,
    new Uint8Array(parquetWriteBuffer({ columnData: [{ name: 'x', data }] })),
  );
  const ranged = { ...anywhere, bytes: 0, read: () => expect.unreachable() };
  ranged.readRange = (uri, start, length) => {
    ranged.bytes += length;
    return anywhere.readRange(uri, start, length);
  };
  const { rows, files } = await describeInput(ranged, `${BUCKET}/big`);
  expect([rows, files[0].etag, ranged.bytes < files[0].size / 4]).toEqual([100_000, expect.any(String), true]);
});

it.each(['lost', 'conflict', 'broken'])('writes a document once although the first try is %s', async (effect) => {
  const store = new Store(`${BUCKET}/store-${effect}`);
  const fault = aws.spoil(`PUT .*store-${effect}`, effect);
  const write = async (n) => (await store.writeOnce('1', 'findings', { ...NO_FINDINGS, firings: [n] })).firings;
  expect([await write(1), await write(2), fault.times]).toEqual([[1], [1], 0]);
});

it('decides again when another run publishes between its read and its write', async () => {
  const output = `${BUCKET}/race`;
  await publishRun(output, 1);
  aws.spoil('GET /bucket/race/_published', () => publishRun(output, 3));
  expect(await publishRun(output, 2)).toBe('r3');
  aws.spoil('GET /bucket/race/_published', () => publishRun(output, 4));
  expect(await publishRun(output, 5)).toBeNull();
  expect(await readPointer(output, '2026-01-31')).toMatchObject({
    runId: 'r5',
    earlier: { 0: { runId: 'r4' } },
    output: '_runs/r5',
  });
});

it('tells a refusal that will last from one that may pass', async () => {
  await expect(anywhere.read('s3://absent/key')).rejects.toMatchObject({
    code: 'setup',
    message: expect.stringContaining('NoSuchBucket'),
  });
  aws.spoil('/guarded', 'denied');
  await expect(anywhere.read(`${BUCKET}/guarded`)).rejects.toMatchObject({ name: 'RulewrightError' });
  aws.spoil('/guarded', 'expired');
  await expect(anywhere.read(`${BUCKET}/guarded`)).rejects.toMatchObject({ name: 'Error' });
  expect(await anywhere.read(`${BUCKET}/guarded`)).toBeUndefined();
});

it('finds the object that an event names, however that kind of event spells its key', async () => {
  const uri = `${BUCKET}/ds=1/a b+c%ü.csv`;
  await anywhere.write(uri, 'n\n1\n');
  const named = (key) => ({ bucket: { name: 'bucket' }, object: { key } });
  const Records = ['ObjectCreated:Put', 'ObjectRemoved:Delete'].map((eventName) => ({
    eventName,
    s3: named('ds%3D1/a+b%2Bc%25%C3%BC.csv'),
  }));
  const bridged = { source: 'aws.s3', 'detail-type': 'Object Created', detail: named('ds=1/a b+c%ü.csv') };
  const uris = [{ Records }, bridged].map((event) => createdObjects(event).map((object) => object.uri));
  expect(uris).toEqual([[uri], [uri]]);
  expect((await describeInput(anywhere, uris[0][0])).columns).toMatchObject([{ name: 'n' }]);
});

it('loses nothing when many push and promote at once', () => promoteAtOnce(folderWith(), `${BUCKET}/versions`));

it('returns a date and its copy to the result before, and then to none', async () => {
  const store = `${BUCKET}/undo/store`;
  const request = { ...(await uploadProject('undo')), copy: true };
  const first = await fakeRun(store, request);
  const second = await fakeRun(store, request);
  const copy = `${request.output}/ds=2026-01-31`;
  await anywhere.write(`${copy}/from-the-second.parquet`, '');
  expect((await unpublishRun(second.runId, { store })).output).toBe(first.findings.result.output);
  expect(await anywhere.names(copy)).toEqual(['_SUCCESS', 'part-0.parquet']);
  await unpublishRun(first.runId, { store });
  expect([await readPointer(request.output, '2026-01-31'), await anywhere.names(copy)]).toEqual([undefined, []]);
});

it('replays from the version that a run read, where the bucket keeps versions', async () => {
  const client = new S3Client({ forcePathStyle: true });
  await client.send(new CreateBucketCommand({ Bucket: 'versioned' }));
  await client.send(
    new PutBucketVersioningCommand({ Bucket: 'versioned', VersioningConfiguration: { Status: 'Enabled' } }),
  );
  const store = new Store(folderWith()());
  const request = await uploadProject('again');
  const replayAfterChange = async (input) => {
    await anywhere.write(input, 'n\n1\n');
    const { runId } = await fakeRun(store.root, { ...request, input });
    await anywhere.write(input, 'n\n2\n');
    return prepareReplay(store, { runId }, `replay-${runId}`);
  };
  expect((await replayAfterChange(request.input)).reasons).toEqual([`The input file ${request.input} has changed`]);
  const { job, restoredFiles } = await replayAfterChange('s3://versioned/a b.csv');
  const [file] = readJson(readJson(job.spec.task).work[0].plan).frames.find(({ name }) => name === 'records').source
    .parts[0].files;
  expect([restoredFiles, Buffer.from(await anywhere.read(file)).toString()]).toEqual([1, 'n\n1\n']);
});

it('writes where Object Lock demands a checksum', async () => {
  const record = await fakeRun(`${BUCKET}/locked/store`, await uploadProject('locked'));
  expect(record.status).toBe('published');
});

it('tells an expired token from a denial when it only looks at a file', async () => {
  await anywhere.write(`${BUCKET}/looked-at`, '');
  const lapse = aws.spoil('/looked-at', 'lapsed', 100);
  const error = await anywhere.stat(`${BUCKET}/looked-at`).catch((failure) => failure);
  expect([asUserError(error), error.message]).toEqual([undefined, expect.stringContaining('ExpiredToken')]);
  lapse.mend();
  aws.spoil('/looked-at', 'lapsed');
  expect(await anywhere.stat(`${BUCKET}/looked-at`)).toMatchObject({ size: 0 });
  aws.spoil('/looked-at', 'denied', 2);
  await expect(anywhere.stat(`${BUCKET}/looked-at`)).rejects.toMatchObject({ code: 'setup' });
});

it('reads and lists again when a reply stalls, and gives up if it always does', async () => {
  const storage = new S3Storage({ silenceMs: 200 });
  await storage.write(`${BUCKET}/stalls/file`, 'content');
  const text = async (reading) => Buffer.from(await reading).toString();
  const calls = [
    [() => text(storage.read(`${BUCKET}/stalls/file`)), 'content'],
    [() => text(storage.readRange(`${BUCKET}/stalls/file`, 1, 3)), 'ont'],
    [() => storage.names(`${BUCKET}/stalls`), ['file']],
  ];
  for (const [call, expected] of calls) {
    const stall = aws.spoil('GET .*stalls', 'stalled');
    expect([await call(), stall.struck]).toEqual([expected, true]);
  }
  aws.spoil('GET .*stalls', 'stalled', 3);
  await expect(storage.read(`${BUCKET}/stalls/file`)).rejects.toThrow(/stalled/);
});

it('copies a large object in parts, and leaves no upload behind if that fails', async () => {
  const storage = new S3Storage({ partBytes: 5 * 2 ** 20 });
  const content = randomBytes(11 * 2 ** 20);
  await storage.write(`${BUCKET}/large/a b`, content);
  expect(await storage.copy(`${BUCKET}/large/a b`, `${BUCKET}/large/copy`)).toBe(true);
  expect(content.equals(await storage.read(`${BUCKET}/large/copy`))).toBe(true);
  expect(aws.calls.filter((call) => /^PUT .*large\/copy.*partNumber/.test(call))).toHaveLength(3);

  aws.spoil('PUT .*large/other.*partNumber=2', 'denied');
  const aborts = () => aws.calls.filter((call) => /^DELETE .*large\/other.*uploadId/.test(call));
  let abortsBeforeLastPart: unknown;
  const slowly = async () => {
    await sleep(300);
    abortsBeforeLastPart = aborts();
  };
  aws.spoil('PUT .*large/other.*partNumber=3', { heldUntil: slowly });
  await expect(storage.copy(`${BUCKET}/large/a b`, `${BUCKET}/large/other`)).rejects.toMatchObject({ code: 'setup' });
  expect(abortsBeforeLastPart).toEqual([]);
  expect(aborts()).toHaveLength(1);
  expect(await storage.copy(`${BUCKET}/large/absent`, `${BUCKET}/large/other`)).toBe(false);
});

it('does not let a rewrite that was given up land over a later one', async () => {
  const uri = `${BUCKET}/late/state.json`;
  await anywhere.rewrite(uri, 'first');
  const release = gate();
  const givenUp = new AbortController();
  const held = aws.spoil('PUT /bucket/late', { heldUntil: () => release.passed });
  const stale = withFence({ signal: givenUp.signal, confirm: async () => {} }, () => anywhere.rewrite(uri, 'stale'));
  await until(() => held.struck);
  givenUp.abort();
  await expect(stale).rejects.toThrow(/abort/i);
  await anywhere.rewrite(uri, 'latest');
  release.open();
  await sleep(500);
  expect(Buffer.from(await anywhere.read(uri)).toString()).toBe('latest');
});

it("prunes what was staged for a service's job, but not the script that others may share", async () => {
  const store = `${BUCKET}/staged/store`;
  const request = await uploadProject('staged');
  const { runner } = aws.add('emr-serverless', {});
  await fakeRun(store, { ...request, runner, now: '2026-01-31T01:00:00Z', compression: 'gzip' });
  const { runId, pinned } = await fakeRun(store, { ...request, runner });
  await pruneRuns({ store, olderThan: '0d', apply: true });
  const staging = `${request.output}/_runs/_staging`;
  expect((await anywhere.list(staging)).map(({ uri }) => uri.slice(staging.length + 1))).toEqual(
    [pinned.artifact.copy, pinned.plan.copy, `runs/${runId}/task-1.json`].sort(),
  );
});
