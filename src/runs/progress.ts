// How far a long job has come. It is only for show, so a failure to read it is passed over.
import { setTimeout as sleep } from 'node:timers/promises';
import { counted } from '../rules/problems.js';
import { PROGRESS_FILE, progressFormat } from '../spark/protocol.js';
import { anywhere } from '../store/anywhere.js';
import type { ContentOf } from '../store/format.js';
import { runFolder } from '../store/locations.js';
import type { Storage } from '../store/storage.js';

const LOOK_MS = 10_000;
const MAX_READ_MS = 2000;

export function progressLine({ rows, share, secondsLeft }: ContentOf<typeof progressFormat>): string {
  const percent = `${Math.floor(share * 100)}%`;
  const done = rows === null ? `${percent} done` : `${counted(rows, 'row')} done (${percent})`;
  const left = secondsLeft < 100 ? `${Math.ceil(secondsLeft)} s` : counted(Math.round(secondsLeft / 60), 'minute');
  return `${done}, about ${left} left to write`;
}

/** That of the job which will leave this report. */
export function progressBeside(storage: Storage, report: string): Promise<string | undefined> {
  return progressIn(storage, report.slice(0, report.lastIndexOf('/')));
}

/** Tells each change in a run's latest attempt, until the function that it gives is called. */
export function followProgress(output: string, runId: string, tell: (line: string) => void): () => void {
  const folder = runFolder(output, runId);
  let told: string | undefined;
  const look = async (): Promise<void> => {
    const attempts = (await anywhere.names(folder)).map(Number).filter(Number.isInteger);
    const attempt = `${folder}/${Math.max(1, ...attempts)}`;
    // On Glue, a job writes in a subfolder of its own.
    const [instance] = (await anywhere.names(attempt)).filter((name) => !/^(rows|logs|rejected)$|\./.test(name));
    const line = await progressIn(anywhere, instance ? `${attempt}/${instance}` : attempt);
    if (line && line !== told) tell(line);
    told = line;
  };
  const timer = setInterval(() => look().catch(() => {}), LOOK_MS).unref();
  return () => clearInterval(timer);
}

async function progressIn(storage: Storage, folder: string): Promise<string | undefined> {
  const reading = progressFormat.read(storage, `${folder}/${PROGRESS_FILE}`).catch(() => undefined);
  const progress = await Promise.race([reading, sleep(MAX_READ_MS, undefined, { ref: false })]);
  return progress && progressLine(progress);
}
