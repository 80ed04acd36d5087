import { createHash } from 'node:crypto';
import { expect, it } from 'vitest';
import { packagePath } from '../../src/package.js';
import { temporaryFolders } from '../support/files.js';
import { onSpark } from '../support/spark.js';

const folderWith = temporaryFolders();

const SCRIPT = `
import json, sys
sys.dont_write_bytecode = True
sys.path.insert(0, ${JSON.stringify(packagePath('spark-job'))})
from pyspark.sql import SparkSession
from rulewright_job import errors, run
task = json.load(open(sys.argv[2]))
run.MAX_HASHED_BYTES = 5
hashes = run._hashes(SparkSession.builder.getOrCreate(), task["folder"])
failures = [[errors.is_infrastructure(Exception(text)), errors.failure_of(Exception(text))] for text in task["errors"]]
json.dump({"hashes": hashes, "failures": failures}, open(task["answer"], "w"))
`;

it('hashes files too large to hold, and does not take a lack of memory for bad luck', async () => {
  const files = { small: 'abc', 'k=a b%2B/large': 'more than five bytes' };
  const folder = folderWith(Object.fromEntries(Object.entries(files).map(([name, text]) => [`1/rows/${name}`, text])))(
    '1/rows',
  );
  const reasons = [
    'Unknown executor exit code (137)',
    'Exit code is 137',
    'Command exited with code 137',
    'decommissioned',
  ];
  const errors = reasons.map((reason) => `Job aborted: ExecutorLostFailure\nReason: ${reason}`);
  const { hashes, failures } = await onSpark(SCRIPT, (answer) => ({ answer, folder, errors }));
  const sha256 = (text) => createHash('sha256').update(text).digest('hex');
  expect(hashes).toEqual(Object.fromEntries(Object.entries(files).map(([name, text]) => [name, sha256(text)])));
  expect(failures.map(([mayPass, message]) => [mayPass, message.includes('137')])).toEqual([
    ...Array(3).fill([false, true]),
    [true, false],
  ]);
});
