import { existsSync } from 'node:fs';
import { mkdtemp, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { RulewrightError } from '../../errors.js';
import { disk } from '../../store/disk.js';
import { withLock } from '../../store/lock.js';
import { sha256 } from '../../store/sha256.js';
import { cacheFolder } from './cache.js';
import { lastLines, runProgram } from './processes.js';
import type { Python } from './python.js';

/** Receives a line for each thing that the user would otherwise wait for in silence. */
export type Progress = (line: string) => void;

export interface Tool {
  /** Begins the name of its folder. */
  id: string;
  title: string;
  /** Exact versions of every package, dependencies included. */
  pins: string[];
}

/** A private Python environment in the cache folder. */
export interface Environment {
  folder: string;
  python: string;
  packages: string;
}

const REMINDER_SECONDS = 15;

export function environmentFor({ id, pins }: Tool, python: Python): Environment {
  const folder = join(cacheFolder(), `${id}-${sha256(JSON.stringify([pins, python])).slice(0, 10)}`);
  return {
    folder,
    python: join(folder, 'bin', 'python'),
    packages: join(folder, 'lib', `python3.${python.minor}`, 'site-packages'),
  };
}

export async function ensureEnvironment(tool: Tool, python: Python, progress: Progress): Promise<Environment> {
  const environment = environmentFor(tool, python);
  await ensureFolder(environment.folder, tool.title, progress, (partial) => install(tool, python, partial));
  return environment;
}

/** The folder gets its name only once it is whole, so an interrupted install is never taken for a finished one. */
export async function ensureFolder(
  folder: string,
  title: string,
  progress: Progress,
  fill: (partial: string) => Promise<void>,
): Promise<void> {
  if (existsSync(folder)) return;
  const installOnce = async (): Promise<void> => {
    if (existsSync(folder)) return;
    await removeAbandoned(folder);
    const partial = await mkdtemp(`${folder}.partial-`);
    try {
      await withReminders(`Installing ${title} into ${cacheFolder()}`, progress, () => fill(partial));
      await rename(partial, folder).catch((error) => (existsSync(folder) ? undefined : Promise.reject(error)));
    } finally {
      await disk.remove(partial);
    }
  };
  await withLock(folder, installOnce, () => progress(`Waiting for another process that is installing ${title}`));
}

async function removeAbandoned(folder: string): Promise<void> {
  for (const name of await disk.names(cacheFolder())) {
    const path = join(cacheFolder(), name);
    // The pip of a killed install may still be writing there.
    if (path.startsWith(`${folder}.partial-`)) await disk.remove(path).catch(() => {});
  }
}

async function install({ title, pins }: Tool, python: Python, folder: string): Promise<void> {
  const pip = [
    '-m',
    'pip',
    'install',
    '--quiet',
    '--no-input',
    '--no-deps',
    '--no-user',
    '--disable-pip-version-check',
  ];
  const commands: [string, string[]][] = [
    [python.executable, ['-m', 'venv', folder]],
    // Without this, a copy on the PYTHONPATH would count as installed.
    [join(folder, 'bin', 'python'), [...pip, '--ignore-installed', ...pins]],
  ];
  for (const [file, args] of commands) {
    const { ok, stderr } = await runProgram(file, args);
    if (ok) continue;
    const advice = "Check the network, pip's settings and the free space, then run the command again.";
    throw new RulewrightError('setup', `Could not install ${title}:\n${lastLines(stderr, 4)}\n${advice}`);
  }
}

async function withReminders(what: string, progress: Progress, work: () => Promise<void>): Promise<void> {
  const started = Date.now();
  const elapsed = (): string => `${Math.round((Date.now() - started) / 1000)} s`;
  progress(`${what} (first use only)`);
  const reminder = setInterval(() => progress(`  still installing, ${elapsed()}`), REMINDER_SECONDS * 1000);
  try {
    await work();
    progress(`  installed in ${elapsed()}`);
  } finally {
    clearInterval(reminder);
  }
}
