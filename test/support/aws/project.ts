import { setTimeout as sleep } from 'node:timers/promises';
import { anywhere } from '../../../src/store/anywhere.js';
import { TINY_PROJECT, writeFakeResult } from '../fake-job.js';
import { BUCKET } from './gateway.js';

/** Puts the tiny project under a prefix of the bucket, and gives a request for it. */
export async function uploadProject(prefix) {
  const uri = (name) => `${BUCKET}/${prefix}/${name}`;
  await anywhere.write(uri('rules.json'), JSON.stringify(TINY_PROJECT['rules.json']));
  await anywhere.write(uri('input.csv'), TINY_PROJECT['input.csv']);
  return { rules: uri('rules.json'), input: uri('input.csv'), output: uri('out'), date: '2026-01-31' };
}

/** What a stand-in's job does in place of Spark. */
export async function fakeWork({ args, stopped }, { ms = 0, change = undefined } = {}) {
  await sleep(ms, undefined, { signal: stopped.signal });
  const argument = (flag) => (args.includes(flag) ? args[args.indexOf(flag) + 1] : undefined);
  return void (await writeFakeResult(argument('--task'), change, argument('--instance')));
}
