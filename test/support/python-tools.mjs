// Runs ruff and mypy from a private environment: `check` reports, `format` rewrites.
import { spawnSync } from 'node:child_process';
import { ensureEnvironment } from '../../dist/src/spark/setup/environments.js';
import { findPython } from '../../dist/src/spark/setup/python.js';
import { ensureSpark } from '../../dist/src/spark/setup/tools.js';

const pins = ['ruff==0.17.8', 'mypy==2.5.0', 'mypy_extensions==1.2.0', 'typing_extensions==4.16.0'];
pins.push('ast_serialize==0.13.1', 'librt==0.17.0', 'pathspec==1.1.1');
const { python } = await ensureEnvironment(
  { id: 'lint', title: 'ruff and mypy', pins },
  await findPython(),
  console.error,
);

const config = ['--config', 'spark-job/pyproject.toml'];
const commands =
  process.argv[2] === 'format'
    ? [
        ['ruff', 'check', ...config, '--fix-only', '.'],
        ['ruff', 'format', ...config, '.'],
      ]
    : [
        ['ruff', 'check', ...config, '.'],
        ['ruff', 'format', ...config, '--check', '.'],
        [
          'mypy',
          '--config-file',
          config[1],
          '--python-executable',
          (await ensureSpark(undefined, console.error)).python,
          'spark-job',
        ],
      ];
const statuses = commands.map((command) => spawnSync(python, ['-m', ...command], { stdio: 'inherit' }).status);
process.exitCode = statuses.every((status) => status === 0) ? 0 : 1;
