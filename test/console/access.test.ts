import { describe, expect, it } from 'vitest';
import { Gate } from '../../src/console/access.js';
import { temporaryFolders } from '../support/files.js';

const folderWith = temporaryFolders();
const TOKEN = '0123456789abcdef0123';
const PROXIED = { identityHeader: 'x-user', trustedProxy: ['10.0.0.0/24', '::1'] };

const caller = (headers, rest = {}) => ({
  method: 'GET',
  address: '127.0.0.1',
  ...rest,
  header: (name) => ({ host: '127.0.0.1:8240', ...headers })[name],
});
const withTokens = (text) => Gate.from({ host: '0.0.0.0', tokens: folderWith({ tokens: text })('tokens') });

describe('starting', () => {
  it.each([
    [{ host: '0.0.0.0' }, 'others can reach the console'],
    [{ host: '' }, 'others can reach the console'],
    [{ host: '::' }, 'others can reach the console'],
    [{ host: '127.0.0.1.example.test' }, 'others can reach the console'],
    [{ url: 'https://rules.example.test' }, 'others can reach the console'],
    [{ host: '0.0.0.0', readOnly: true }, 'others can reach the console'],
    [{ identityHeader: 'x-user' }, 'together'],
    [{ ...PROXIED, tokens: 'tokens' }, 'not both'],
    [{ ...PROXIED, trustedProxy: ['0.0.0.0/0'] }, '--trusted-proxy has "0.0.0.0/0"'],
    [{ ...PROXIED, trustedProxy: ['proxy'] }, '--trusted-proxy has "proxy"'],
    [{ ...PROXIED, url: 'https://example.test/rules' }, 'no path'],
    [{ url: 'javascript:1' }, '--url must be like'],
  ])('refuses %j', (options, message) => expect(Gate.from(options)).rejects.toThrow(message));

  it.each([
    ['analyst short', 'tokens:1: Write a name'],
    [`# people\n${TOKEN}`, 'tokens:2: Write a name'],
    [`one ${TOKEN}\ntwo ${TOKEN}`, 'tokens:2: An earlier line has this token'],
    ['\n', 'names nobody'],
  ])('refuses the tokens %j', (text, message) => expect(withTokens(text)).rejects.toThrow(message));
});

describe('a request', () => {
  it('must come by a name that the console knows', async () => {
    const gate = await Gate.from({ ...PROXIED, url: 'https://rules.example.test' });
    for (const host of ['localhost:9', '[::1]:8240', '10.0.0.7', 'rules.example.test']) {
      gate.checkHost(caller({ host }));
    }
    for (const host of ['other.example.test:8240', 'localhost.example.test', '', undefined]) {
      expect(() => gate.checkHost(caller({ host })), host).toThrow('does not answer to this name');
    }
  });

  it.each([
    [{ origin: 'http://127.0.0.1:9' }, 'GET'],
    [{ origin: 'null' }, 'GET'],
    [{ 'sec-fetch-site': 'same-site' }, 'GET'],
    [{ 'content-type': 'text/plain' }, 'POST'],
    [{}, 'POST'],
  ])('with %j is forbidden for %s', async (headers, method) => {
    const gate = await Gate.from({});
    expect(() => gate.admit(caller(headers, { method }))).toThrow(expect.objectContaining({ code: 'forbidden' }));
  });

  it('is from the person whose token it has', async () => {
    const gate = await withTokens(`\uFEFF# people\r\nPricing team  ${TOKEN}\r\n`);
    expect(gate.admit(caller({ authorization: `Bearer ${TOKEN}` }))).toBe('Pricing team');
    for (const authorization of [undefined, 'Bearer ', `Bearer ${TOKEN}0`, TOKEN]) {
      expect(() => gate.admit(caller({ authorization }))).toThrow(expect.objectContaining({ code: 'sign-in' }));
    }
  });

  it('is from the person whom the proxy names, and only if the proxy sends it', async () => {
    const gate = await Gate.from({ host: '0.0.0.0', ...PROXIED });
    const from = (address, name) => () => gate.admit(caller({ 'x-user': name }, { address }));
    expect([from('10.0.0.9', 'analyst')(), from('::ffff:10.0.0.9', 'prÃ¼fer')()]).toEqual(['analyst', 'prüfer']);
    expect(from('10.0.1.9', 'analyst')).toThrow('only through its proxy');
    expect(from('127.0.0.1', 'analyst')).toThrow('only through its proxy');
    expect(from('::1', undefined)).toThrow('must name one person');
    expect(from('::1', 'forged, analyst')).toThrow('must name one person');
  });
});
