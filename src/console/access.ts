import { BlockList, isIP } from 'node:net';
import { currentUser } from '../api/user.js';
import { type ErrorCode, RulewrightError } from '../errors.js';
import { decode } from '../rules/document/encoding.js';
import { readUserFile } from '../rulesets/user-files.js';
import { disk } from '../store/disk.js';
import { sha256 } from '../store/sha256.js';

export interface AccessOptions {
  /** Default: 127.0.0.1. */
  host?: string | undefined;
  /** The address that people open, if it has a name of its own. */
  url?: string | undefined;
  /** A file with a name and a token on each line. */
  tokens?: string | undefined;
  identityHeader?: string | undefined;
  /** The addresses or subnets from which that header is believed. */
  trustedProxy?: string[] | undefined;
  readOnly?: boolean | undefined;
}

/** What is known of a request before its body is read. */
export interface Caller {
  method: string;
  address: string;
  header(name: string): string | undefined;
}

const MIN_TOKEN_CHARS = 20;
const MAX_NAME_CHARS = 200;

function refuse(code: ErrorCode, message: string): never {
  throw new RulewrightError(code, message);
}

/** Decides who a request is from, and whether it may go on. */
export class Gate {
  readonly host: string;
  readonly readOnly: boolean;

  private constructor(
    private readonly options: AccessOptions,
    readonly url: URL | undefined,
    /** Names, by the hash of their token, which keeps the time of a lookup from telling anything. */
    private readonly people: ReadonlyMap<string, string> | undefined,
    private readonly proxies: BlockList,
  ) {
    this.host = options.host ?? '127.0.0.1';
    this.readOnly = options.readOnly ?? false;
  }

  static async from(options: AccessOptions): Promise<Gate> {
    const { host = '127.0.0.1', tokens, identityHeader, trustedProxy } = options;
    const url = options.url === undefined ? undefined : webAddress('--url', options.url);
    if (url && url.pathname !== '/') refuse('usage', 'The console needs a host of its own. Give --url with no path.');
    if (tokens !== undefined && identityHeader !== undefined) {
      refuse('usage', 'Give --tokens or --identity-header, not both.');
    }
    if ((identityHeader === undefined) !== (trustedProxy === undefined)) {
      refuse('usage', 'Give --identity-header and --trusted-proxy together: anyone else could send that header too.');
    }
    if (identityHeader !== undefined && !/^[\w-]+$/.test(identityHeader)) {
      refuse('usage', '--identity-header must be the name of a header, such as X-Forwarded-User.');
    }
    const exposed = [host, url?.hostname].find((name) => name !== undefined && !isLoopback(name));
    if (exposed !== undefined && tokens === undefined && identityHeader === undefined) {
      refuse(
        'usage',
        `On "${exposed}" others can reach the console, so it must know who they are. Give --tokens, or --identity-header with --trusted-proxy.`,
      );
    }
    return new Gate(options, url, tokens === undefined ? undefined : await peopleIn(tokens), subnets(trustedProxy));
  }

  get takesTokens(): boolean {
    return this.people !== undefined;
  }

  /** A name that someone else controls can be pointed at this machine, and would make their page one of ours. */
  checkHost({ header }: Caller): void {
    const { hostname = '' } = parsed(`http://${header('host')}`) ?? {};
    if (isIP(bare(hostname)) || ['localhost', this.host.toLowerCase(), this.url?.hostname].includes(hostname)) return;
    refuse('forbidden', 'The console does not answer to this name. Start it with --url, to give it one.');
  }

  /** Gives the person's name. */
  admit(caller: Caller): string {
    const { header, method } = caller;
    const origin = header('origin');
    const isOwnOrigin = origin === undefined || origin === this.url?.origin || parsed(origin)?.host === header('host');
    if (!isOwnOrigin || !['same-origin', 'none'].includes(header('sec-fetch-site') ?? 'none')) {
      refuse('forbidden', 'A page of another site may not use the console.');
    }
    const name = this.identify(caller);
    if (method === 'GET' || method === 'HEAD') return name;
    if (this.readOnly) refuse('forbidden', 'This console is read-only.');
    // No form can send this type.
    if (!/^application\/json\b/.test(header('content-type') ?? '')) refuse('forbidden', 'Send application/json.');
    return name;
  }

  private identify({ header, address }: Caller): string {
    const { identityHeader } = this.options;
    if (this.people) {
      const [, token = ''] = /^Bearer (\S+)$/.exec(header('authorization') ?? '') ?? [];
      return this.people.get(sha256(token)) ?? refuse('sign-in', token ? 'That token is not known.' : 'Sign in first.');
    }
    if (identityHeader === undefined) return currentUser();
    if (!isIP(address) || !this.proxies.check(address, familyOf(address))) {
      refuse('forbidden', 'The console can be reached only through its proxy.');
    }
    // Node reads a header as Latin-1, and joins those that are repeated.
    const name = Buffer.from(header(identityHeader) ?? '', 'latin1').toString();
    if (name === '' || name.length > MAX_NAME_CHARS || name.includes(', ')) {
      refuse('forbidden', `The proxy must name one person in ${identityHeader}.`);
    }
    return name;
  }
}

export function webAddress(flag: string, text: string): URL {
  const url = parsed(text);
  return url && /^https?:$/.test(url.protocol)
    ? url
    : refuse('usage', `${flag} must be like https://rules.example.com.`);
}

function parsed(text: string): URL | undefined {
  return URL.canParse(text) ? new URL(text) : undefined;
}

function bare(hostname: string): string {
  return hostname.replace(/^\[(.*)\]$/, '$1');
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIP(address) === 6 ? 'ipv6' : 'ipv4';
}

function isLoopback(host: string): boolean {
  return host === 'localhost' || bare(host) === '::1' || (isIP(host) === 4 && host.startsWith('127.'));
}

function subnets(texts: readonly string[] = []): BlockList {
  const list = new BlockList();
  for (const text of texts) {
    const [, address = '', prefix] = /^([^/]+)(?:\/(\d+))?$/.exec(text) ?? [];
    const bits = isIP(address) === 6 ? 128 : 32;
    const prefixBits = Number(prefix ?? bits);
    if (!isIP(address) || prefixBits < 1 || prefixBits > bits) {
      refuse(
        'usage',
        `--trusted-proxy has "${text}". Give an address such as 10.0.0.5, or a subnet such as 10.0.0.0/24.`,
      );
    }
    list.addSubnet(address, prefixBits, familyOf(address));
  }
  return list;
}

async function peopleIn(file: string): Promise<Map<string, string>> {
  const decoded = decode((await readUserFile(disk, file, 'tokens')).bytes);
  if ('badLine' in decoded) {
    return refuse('usage', `${file}:${decoded.badLine}: This is not UTF-8. Save the file as that.`);
  }
  const people = new Map<string, string>();
  for (const [at, line] of decoded.text.split(/\r\n?|\n/).entries()) {
    if (/^\s*(#|$)/.test(line)) continue;
    const [, name = '', token = ''] = /^\s*(\S.*?)\s+([!-~]+)\s*$/.exec(line) ?? [];
    if (token.length < MIN_TOKEN_CHARS || name.length > MAX_NAME_CHARS) {
      refuse(
        'usage',
        `${file}:${at + 1}: Write a name, a space, and a token of ${MIN_TOKEN_CHARS} characters or more. \`openssl rand -hex 24\` makes one.`,
      );
    }
    if (people.has(sha256(token))) {
      refuse('usage', `${file}:${at + 1}: An earlier line has this token. Give each person their own.`);
    }
    people.set(sha256(token), name);
  }
  return people.size > 0 ? people : refuse('usage', `${file} names nobody. Write a name and a token on each line.`);
}
