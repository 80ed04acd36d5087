import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createSecureServer } from 'node:http2';
import { onTestFinished } from 'vitest';

const UNAUTHENTICATED = '16';

/** Puts TLS and an API key in front of a Temporal server, as Temporal Cloud has. Gives the variables that reach it. */
export async function behindTls(address, path) {
  const apiKey = 'a-test-key';
  const subject = ['-subj', '/CN=localhost', '-addext', 'subjectAltName=DNS:localhost'];
  const create = ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-days', '2'];
  const openssl = (...args) => execFileSync('openssl', [...create, ...args], { cwd: path(), stdio: 'pipe' });
  openssl('-subj', '/CN=test authority', '-keyout', 'ca.key', '-out', 'ca.pem');
  const signed = ['-CA', 'ca.pem', '-CAkey', 'ca.key', '-addext', 'basicConstraints=CA:FALSE'];
  openssl(...subject, ...signed, '-keyout', 'server.key', '-out', 'server.pem');

  const upstream = connect(`http://${address}`).on('error', () => {});
  const server = createSecureServer({ key: readFileSync(path('server.key')), cert: readFileSync(path('server.pem')) });
  server.on('stream', (stream, { authorization, ...headers }) => {
    stream.on('error', () => {});
    if (authorization !== `Bearer ${apiKey}`) {
      const refusal = { 'grpc-status': UNAUTHENTICATED, 'grpc-message': 'Request unauthorized.' };
      return stream.respond({ ':status': 200, 'content-type': 'application/grpc', ...refusal }, { endStream: true });
    }
    const request = upstream.request({ ...headers, ':scheme': 'http' }).on('error', () => stream.close());
    let trailers = {};
    request.on('trailers', (given) => (trailers = given));
    request.on('response', (answer) => {
      if (stream.destroyed) return;
      if ('grpc-status' in answer) return stream.respond(answer, { endStream: true });
      stream.respond(answer, { waitForTrailers: true });
      request.pipe(stream.on('wantTrailers', () => stream.sendTrailers(trailers)));
    });
    stream.on('close', () => request.close(8)).pipe(request);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    upstream.destroy();
  });
  return {
    TEMPORAL_ADDRESS: `127.0.0.1:${server.address().port}`,
    TEMPORAL_API_KEY: apiKey,
    TEMPORAL_TLS_SERVER_CA_CERT_PATH: path('ca.pem'),
    TEMPORAL_TLS_SERVER_NAME: 'localhost',
  };
}
