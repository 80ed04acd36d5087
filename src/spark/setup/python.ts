import { RulewrightError } from '../../errors.js';
import { runProgram } from './processes.js';

export interface Python {
  /** The interpreter itself, past any shim or virtual environment. */
  executable: string;
  minor: number;
}

const OLDEST_MINOR = 9;
const HOW_TO_INSTALL = `Install Python 3.${OLDEST_MINOR} or later (https://www.python.org/downloads/), or name one in RULEWRIGHT_PYTHON.`;

const DESCRIBE = `
import os, pkgutil, sys
print(os.path.realpath(sys.executable))
print(sys.version_info[0] * 100 + sys.version_info[1])
print({"venv", "ensurepip"} <= set(module[1] for module in pkgutil.iter_modules([os.path.dirname(os.__file__)])))
`;

const found = new Map<string, Python>();

/** The machine's Python, from which the private environments are made. Asking it takes long enough to remember. */
export async function findPython(): Promise<Python> {
  const key = JSON.stringify([process.env.RULEWRIGHT_PYTHON, process.env.PATH]);
  const python = found.get(key) ?? (await askForPython());
  found.set(key, python);
  return python;
}

async function askForPython(): Promise<Python> {
  if (process.platform === 'win32') {
    throw new RulewrightError('setup', 'Local Spark needs Linux or macOS. On Windows, run Rulewright under WSL.');
  }
  const chosen = process.env.RULEWRIGHT_PYTHON;
  let complaint: string | undefined;
  for (const command of chosen ? [chosen] : ['python3', 'python']) {
    const { ok, stdout } = await runProgram(command, ['-c', DESCRIBE]);
    const [executable = '', number, canMakeEnvironments] = stdout.split('\n');
    const major = Math.floor(Number(number) / 100);
    const minor = Number(number) % 100;
    if (!ok || !major) continue;
    if (major !== 3 || minor < OLDEST_MINOR) {
      complaint ??= `${command} is Python ${major}.${minor}, which is too old. ${HOW_TO_INSTALL}`;
    } else if (canMakeEnvironments !== 'True') {
      complaint ??= `${command} cannot make virtual environments. Install its venv module: on Debian or Ubuntu, apt install python3-venv.`;
    } else {
      return { executable, minor };
    }
  }
  throw new RulewrightError(
    'setup',
    complaint ?? `No working Python was found${chosen ? ` at ${chosen}` : ' on the PATH'}. ${HOW_TO_INSTALL}`,
  );
}
