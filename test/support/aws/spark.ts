import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { sparkCommand } from '../../../src/spark/runners/spark-command.js';
import { ensureS3Jars } from '../../../src/spark/setup/s3-jars.js';
import { ensureSpark } from '../../../src/spark/setup/tools.js';

/** What a service does with a job: `spark-submit` of its script, with its arguments, against S3. */
export async function sparkSubmit({ script, args, request, stopped }, cwd, ownEnv = {}) {
  const install = await ensureSpark('3.5', console.error);
  const sparkConf = request.configurationOverrides?.applicationConfiguration[0].properties;
  const s3Jars = await ensureS3Jars(install, console.error);
  const { command, env } = sparkCommand(install, [script, ...args], { inputBytes: 0, s3Jars, sparkConf });
  const options = { cwd, env: { ...env, ...ownEnv }, stdio: ['ignore', 'pipe', 'pipe'], signal: stopped.signal };
  const child = spawn(command[0], command.slice(1), options);
  let log = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (log += text));
  const [code] = await once(child, 'exit');
  if (code !== 0) throw new Error(`Exit code ${code}. ${/^.*Exception.*$/m.exec(log)?.[0] ?? ''}`);
}
