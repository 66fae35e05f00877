import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { curl, medianOf, MiB, wrk } from '../harness/clients.js';
import { hashOf, writeRandom } from '../harness/files.js';
import { load, OURS, serveHandler, serveKoa, serveNginx } from '../harness/servers.js';

const inPublic = (dir, name = '') => join(dir, 'public', name);
const koaWith = (name, options) => async (dir) =>
  serveKoa((await load(name))(inPublic(dir), options));
const ours = koaWith('@koalition/classic-server');
const sirv = async (dir) => serveHandler((await load('sirv'))(inPublic(dir)));

const sameBytes =
  (name) =>
  async ({ url, dir }) =>
    assert.equal(
      await hashOf((await fetch(`${url}/${name}`)).body),
      await hashOf(inPublic(dir, name)),
    );

export const smallFile = {
  id: 'small-file',
  title: '4 kB file, 50 connections',
  unit: 'requests/s',
  must: [
    ['koa-static-cache', 1],
    ['sirv', 2],
  ],
  goal: [['bare Koa, a Buffer', 0.9]],
  async prepare(dir) {
    mkdirSync(inPublic(dir));
    writeFileSync(inPublic(dir, 'a.css'), randomBytes(2000).toString('hex'));
    // Ours keeps a file in memory only once it is two seconds old.
    await sleep(2100);
  },
  servers: {
    [OURS]: ours,
    'bare Koa, a Buffer'(dir) {
      const body = readFileSync(inPublic(dir, 'a.css'));
      return serveKoa((ctx) => void (ctx.body = body));
    },
    'koa-static-cache': koaWith('koa-static-cache', { buffer: true }),
    sirv,
    'koa-static': koaWith('koa-static'),
  },
  check: sameBytes('a.css'),
  measure: async ({ url }) => (await wrk(`${url}/a.css`, { connections: 50 })).rate,
};

function download(mebibytes) {
  return {
    async prepare(dir) {
      mkdirSync(inPublic(dir));
      await writeRandom(inPublic(dir, 'a.bin'), mebibytes);
    },
    check: sameBytes('a.bin'),
    async measure({ url }) {
      const { seconds, size } = await curl(`${url}/a.bin`);
      assert.equal(size, mebibytes * MiB);
      return mebibytes / seconds;
    },
  };
}

export const largeFile = {
  id: 'download',
  title: '512 MiB download',
  unit: 'MiB/s',
  must: [['sirv', 1.5]],
  goal: [['nginx', 0.7]],
  servers: { [OURS]: ours, nginx: serveNginx, sirv },
  ...download(512),
  measure: (contender) => medianOf(3, () => download(512).measure(contender)),
};

export const downloadMemory = [180, 1843].map((mebibytes) => ({
  id: `download-memory-${mebibytes}`,
  title: `${mebibytes} MiB download`,
  isMemory: true,
  servers: { [OURS]: ours },
  ...download(mebibytes),
}));

const ENTRIES = 10_000;
const ONE_PAGE = `${OURS}, all on one page`;
let changes = 0;

/** Renames the file that sorts first, and gives its new name. */
function changeFolder(dir) {
  renameSync(inPublic(dir, `a-${changes}.txt`), inPublic(dir, `a-${++changes}.txt`));
  return `a-${changes}.txt`;
}

export const listing = {
  id: 'listing',
  title: 'Listing of 10,000 files, changed before each request',
  unit: 'ms',
  lowerIsBetter: true,
  must: [
    ['koa-classic-server', 4],
    ['serve-index', 4],
  ],
  goal: [['nginx', 1]],
  prepare(dir) {
    mkdirSync(inPublic(dir));
    writeFileSync(inPublic(dir, `a-${changes}.txt`), '');
    for (let at = 1; at < ENTRIES; at++) writeFileSync(inPublic(dir, `file-${at}.txt`), `${at}`);
  },
  servers: {
    [OURS]: ours,
    [ONE_PAGE]: koaWith('@koalition/classic-server', { listing: { pageSize: ENTRIES } }),
    nginx: serveNginx,
    'koa-classic-server': koaWith('koa-classic-server'),
    async 'serve-index'(dir) {
      const index = (await load('serve-index'))(inPublic(dir));
      return serveHandler((req, res) => index(req, res, () => res.writeHead(500).end()));
    },
  },
  async check({ name, url, dir }) {
    const first = changeFolder(dir);
    const page = await (await fetch(url, { headers: { accept: 'text/html' } })).text();
    assert.ok(page.includes(first));
    const shown = new Set(page.match(/file-\d+\.txt/g)).size + 1;
    assert.equal(shown, { [OURS]: 500, 'koa-classic-server': 100 }[name] ?? ENTRIES);
  },
  measure: ({ url, dir }) =>
    medianOf(9, async () => {
      changeFolder(dir);
      return (await curl(url, '-H', 'Accept: text/html')).seconds * 1000;
    }),
};
