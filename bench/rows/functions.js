import assert from 'node:assert/strict';
import { measureInNode, rateOf } from '../harness/clients.js';
import { load, OURS } from '../harness/servers.js';

/** Calls a second, after a check that the answers are right. */
function callRate(call, expected) {
  for (const [at, value] of expected.entries()) assert.deepEqual(call(at), value);
  return rateOf(1000, () => {
    for (let at = 0; at < 1000; at++) assert.ok(call(at % expected.length));
  });
}

const SUPPORTED = ['en', 'fr', 'de', 'es', 'zh'];
const HEADERS = [
  'en-US,en;q=0.9',
  'fr-FR,fr;q=0.9,en-US;q=0.8,en;q=0.7',
  'de,en-US;q=0.7,en;q=0.3',
  'zh-CN,zh;q=0.9,en;q=0.8',
];

const UNCACHED = `${OURS}, uncached`;

export const language = {
  id: 'language',
  title: '`match` on four usual headers',
  unit: 'calls/s',
  must: [['negotiator', 3]],
  goal: [['negotiator', 10]],
  contenders: [OURS, UNCACHED, 'negotiator'],
  measure: measureInNode,
  async client(name) {
    const library = await load(name.startsWith(OURS) ? '@koalition/accept-language' : name);
    const choose = name.startsWith(OURS)
      ? (header) => library.match(SUPPORTED, header)
      : (header) => new library({ headers: { 'accept-language': header } }).language(SUPPORTED);
    // A new string for each call, as an HTTP parser makes them.
    const bytes = HEADERS.map((header) => Buffer.from(header));
    let count = 0;
    const suffix = name === UNCACHED ? () => `,it-x-${count++};q=0.1` : () => '';
    return callRate(
      (at) => choose(bytes[at].toString('latin1') + suffix()),
      ['en', 'fr', 'de', 'zh'],
    );
  },
};

function configuration(section) {
  const names = ['server', 'database', 'cache', 'mail', 'log', 'auth', 'queue', 'search'];
  return Object.fromEntries(names.map((name) => [name, section(name)]));
}
const defaults = (name) => ({ host: name, port: 80, tags: ['a', 'b'], pool: { min: 1, max: 5 } });
const overrides = () => ({ port: 443, secure: true, tags: ['c'], pool: { max: 20 } });
const merged = (name) => ({
  ...defaults(name),
  ...overrides(),
  tags: ['a', 'b', 'c'],
  pool: { min: 1, max: 20 },
});

const FASTIFY = '@fastify/deepmerge';
const WITH_SYMBOLS = `${FASTIFY}, symbols`;

async function loadMerge(name) {
  if (name.startsWith(FASTIFY)) return (await load(FASTIFY))({ symbols: name === WITH_SYMBOLS });
  return load(name === OURS ? '@koalition/merge' : name);
}

export const merge = {
  id: 'merge',
  title: 'Merge of two configurations of 8 sections',
  unit: 'calls/s',
  must: [['deepmerge', 3]],
  goal: [[FASTIFY, 1]],
  contenders: [OURS, 'deepmerge', FASTIFY, WITH_SYMBOLS],
  measure: measureInNode,
  async client(name) {
    const merge = await loadMerge(name);
    const [a, b] = [configuration(defaults), configuration(overrides)];
    return callRate(() => merge(a, b), [configuration(merged)]);
  },
};
