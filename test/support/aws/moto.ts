import { spawn } from 'node:child_process';
import { freePorts } from '../../../src/api/temporal/embedded.js';
import { ensureEnvironment } from '../../../src/spark/setup/environments.js';
import { findPython } from '../../../src/spark/setup/python.js';
import { waitUntil } from '../../../src/spark/setup/wait-until.js';

const PINS = `blinker==1.9.0 boto3==1.45.5 botocore==1.45.5 certifi==2026.10.19.post1 cffi==2.1.1
  charset-normalizer==3.5.3 click==8.5.1 cryptography==51.0.1 Flask==3.1.3 flask-cors==6.0.5 idna==3.22
  itsdangerous==2.2.0 Jinja2==3.1.6 jmespath==1.1.0 MarkupSafe==3.0.4 moto==5.2.7 py-partiql-parser==0.6.3
  pycparser==3.12 pyparsing==3.3.4 python-dateutil==4.0.0 PyYAML==6.0.5 requests==2.34.2 responses==0.26.3
  s3transfer==0.19.4 tzdata==2026.6 urllib3==2.8.1 Werkzeug==3.1.9 xmltodict==1.1.1`;

/** These versions do not install on an older Python. If there is none at all, the slow tests' set-up says so. */
export const hasMoto = await findPython().then(
  ({ minor }) => minor >= 11,
  () => true,
);

export async function ensureMoto() {
  return ensureEnvironment({ id: 'moto', title: 'moto', pins: PINS.split(/\s+/) }, await findPython(), console.error);
}

/** An S3 on loopback, with one empty bucket. */
export async function startMoto(bucket) {
  const { python } = await ensureMoto();
  const [port] = await freePorts(1);
  const server = spawn(python, ['-m', 'moto.server', '-H', '127.0.0.1', '-p', String(port)], { stdio: 'ignore' });
  const makeBucket = () =>
    fetch(`http://127.0.0.1:${port}/${bucket}`, { method: 'PUT' }).then(
      ({ ok }) => ok,
      () => false,
    );
  if (!(await waitUntil(makeBucket, 120_000))) throw new Error('moto did not start');
  return { port, stop: () => server.kill() };
}
