import acme, { redisStorage } from '@koalition/acme';
import { expect, test } from '@jest/globals';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { tempDir } from '../../../test/helpers/files';
import { memoryStorage } from './support';

// No instance here is started, so none contacts an authority.
const create = (options) =>
  acme({ domains: ['a.test'], agreeToTerms: true, storage: memoryStorage(), ...options });

const refusal = (pattern) =>
  expect.objectContaining({ name: 'TypeError', message: expect.stringMatching(pattern) });

test('names are given in lower-case ASCII, each once', () => {
  const domains = ['Bücher.test', 'xn--bcher-kva.test', 'A.test.', '例え。テスト', 'faß.test'];
  expect(create({ domains: Object.freeze(domains) }).domains).toEqual([
    'xn--bcher-kva.test',
    'a.test',
    'xn--r8jz45g.xn--zckzah',
    'xn--fa-hia.test',
  ]);
});

test.each([
  '',
  '.',
  'a..test',
  '-a.test',
  'a-.test',
  'a_b.test',
  'a b.test',
  'a.test\n',
  'a\t.test',
  'https://a.test',
  'a.test/x',
  'a.test:443',
  'me@a.test',
  '%61.test',
  'a.test,b.test',
  '../a.test',
  'a.test／x',
  '＊.a.test',
  'a.1',
  `${'x'.repeat(64)}.test`,
  5,
  undefined,
  `${'x.'.repeat(125)}test`,
])('refuses the malformed name %j', (name) => {
  expect(() => create({ domains: [name] })).toThrow(refusal(/`domains` has .*not a domain name/s));
});

test.each([
  [{ domains: ['*.a.test'] }, /cannot prove a wildcard/],
  [{ domains: ['127.0.0.1'] }, /IP address/],
  [{ domains: ['::1'] }, /IP address/],
  [{ domains: ['localhost'] }, /only for public names/],
  [{ domains: [] }, /`domains` must be a list/],
  [{ domains: 'a.test' }, /`domains` must be a list/],
  [{ agreeToTerms: undefined }, /`agreeToTerms` must be true/],
  [{ agreeToTerms: 'false' }, /`agreeToTerms` must be true/],
  [{ email: 'admin' }, /`email`/],
  [{ email: 'jörg@a.test' }, /`email` .* in ASCII before the @/],
  [{ email: 'a@a.test,b@a.test' }, /`email`/],
  [{ directory: 'prod' }, /`directory` must be 'staging', 'production' or an https URL/],
  [{ directory: 'http://ca.test/dir' }, /`directory`/],
  [{ directory: 'https://me:secret@ca.test/' }, /without a user name or password$/],
  [{ ca: './root.pem' }, /`ca` must be a certificate file's content/],
  [{ ca: [] }, /`ca`/],
  [{ storage: undefined }, /`storage` must be a folder/],
  [{ storage: '' }, /`storage`/],
  [{ storage: 'redis://cache.test' }, /redisStorage\(client\)/],
  [{ storage: { password: 'secret' } }, /lock and unlock, not this object$/],
  [{ redirect: 443 }, /`redirect`/],
  [{ httpsPort: 0 }, /`httpsPort`/],
  [{ retryDelay: Infinity }, /`retryDelay`/],
  [{ lockTimeout: 30 }, /`lockTimeout` must be a whole number from 1000/],
  [{ logger: true }, /`logger`/],
  [{ directroy: 'production' }, /no option 'directroy'/],
])('refuses %j', (options, pattern) => {
  expect(() => create(options)).toThrow(refusal(pattern));
});

test('refuses no options, and a Redis client that is none', () => {
  expect(() => acme()).toThrow(refusal(/`options`/));
  expect(() => redisStorage('redis://cache.test')).toThrow(refusal(/node-redis or ioredis/));
});

test('set-up touches no file', () => {
  const dir = tempDir();
  expect(create({ storage: join(dir, 'certs') }).middleware.name).toBe('acme');
  expect(readdirSync(dir)).toEqual([]);
});
