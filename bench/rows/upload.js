import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import {
  createWriteStream,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { curl, medianOf, MiB, wrk } from '../harness/clients.js';
import { hashOf, makePhoto, writeRandom } from '../harness/files.js';
import { load, OURS, serveKoa } from '../harness/servers.js';

const PIPE = 'raw body piped to a file';
const BOUNDARY = '----WebKitFormBoundary7MA4YWxkTrZu0gW';
const FORM_TYPE = `multipart/form-data; boundary=${BOUNDARY}`;

const outOf = (dir) => join(dir, 'out');
const storedIn = (dir) => readdirSync(outOf(dir)).map((name) => join(outOf(dir), name));
const newFile = (dir) => createWriteStream(join(outOf(dir), randomUUID()));
const clear = (dir) => storedIn(dir).forEach((path) => rmSync(path, { force: true }));

const servers = {
  async [OURS](dir) {
    const upload = await load('@koalition/upload');
    return serveKoa(upload({ storage: upload.diskStorage({ directory: outOf(dir) }) }));
  },
  [PIPE]: (dir) =>
    serveKoa(async (ctx) => {
      await pipeline(ctx.req, newFile(dir));
      ctx.body = {};
    }),
  async '@koa/multer'(dir) {
    const multer = (await load('@koa/multer'))({ dest: outOf(dir) });
    return serveKoa(multer.any(), (ctx) => void (ctx.body = ctx.files));
  },
  async 'koa-body'(dir) {
    const { koaBody } = await import('koa-body');
    const formidable = { uploadDir: outOf(dir) };
    return serveKoa(koaBody({ multipart: true, formidable }), (ctx) => void (ctx.body = {}));
  },
  async '@fastify/multipart'(dir) {
    const app = (await load('fastify'))();
    await app.register(await load('@fastify/multipart'), { limits: { fileSize: 2 ** 33 } });
    app.post('/', async (request) => {
      for await (const { file } of request.files()) await pipeline(file, newFile(dir));
      return {};
    });
    await app.listen({ host: '127.0.0.1', port: 0 });
    return app.server.address().port;
  },
};
const only = (...names) => Object.fromEntries(names.map((name) => [name, servers[name]]));

/** Checks that `count` files are stored as copies of the sample. The pipe stores the whole form. */
async function expectStored(name, dir, count) {
  const sample = join(dir, 'sample');
  const stored = storedIn(dir);
  assert.equal(stored.length, name === PIPE ? 1 : count);
  for (const path of stored) {
    if (name === PIPE) assert.ok(statSync(path).size > statSync(sample).size * count);
    else assert.equal(await hashOf(path), await hashOf(sample));
  }
  clear(dir);
}

function oneFile(mebibytes) {
  const send = (url, dir) => curl(url, '-H', 'Expect:', '-F', `file=@${join(dir, 'sample')}`);
  return {
    async prepare(dir) {
      mkdirSync(outOf(dir));
      await writeRandom(join(dir, 'sample'), mebibytes);
    },
    async check({ name, url, dir }) {
      await send(url, dir);
      await expectStored(name, dir, 1);
    },
    async measure({ url, dir }) {
      const { seconds } = await send(url, dir);
      assert.ok(statSync(storedIn(dir)[0]).size >= mebibytes * MiB);
      clear(dir);
      return mebibytes / seconds;
    },
  };
}

function photos(count, width, height) {
  return {
    unit: 'requests/s',
    async prepare(dir) {
      mkdirSync(outOf(dir));
      const photo = await makePhoto(width, height);
      console.log(`  Each photo has ${photo.length} bytes.`);
      writeFileSync(join(dir, 'sample'), photo);
      const head = (at) =>
        `--${BOUNDARY}\r\nContent-Disposition: form-data; name="file"; filename="${at}.jpg"\r\n` +
        'Content-Type: image/jpeg\r\n\r\n';
      const parts = Array.from({ length: count }, (_, at) => [head(at), photo, '\r\n']).flat();
      const body = Buffer.concat([...parts, `--${BOUNDARY}--\r\n`].map((it) => Buffer.from(it)));
      writeFileSync(join(dir, 'body'), body);
      writeFileSync(
        join(dir, 'post.lua'),
        `wrk.method = "POST"
        wrk.headers["Content-Type"] = "${FORM_TYPE}"
        wrk.body = io.open([[${join(dir, 'body')}]], "rb"):read("*a")`,
      );
    },
    async check({ name, url, dir }) {
      const body = readFileSync(join(dir, 'body'));
      const response = await fetch(url, {
        method: 'POST',
        headers: { 'content-type': FORM_TYPE },
        body,
      });
      const answer = await response.json();
      for (const { data } of name === OURS ? answer.success.file : []) {
        assert.deepEqual([data.mime, data.width, data.height], ['image/jpeg', width, height]);
      }
      await expectStored(name, dir, count);
    },
    async measure({ name, url, dir }) {
      const { requests, rate } = await wrk(url, { connections: 8 }, '-s', join(dir, 'post.lua'));
      // For the requests that wrk has abandoned.
      await sleep(300);
      const { size } = statSync(join(dir, name === PIPE ? 'body' : 'sample'));
      const whole = storedIn(dir).filter((path) => statSync(path).size === size);
      assert.ok(whole.length >= requests * (name === PIPE ? 1 : count));
      clear(dir);
      return rate;
    },
  };
}

export const largeUpload = {
  id: 'upload',
  title: 'One 180 MiB upload',
  unit: 'MiB/s',
  must: [['@koa/multer', 1]],
  goal: [[PIPE, 0.8]],
  servers: only(OURS, PIPE, '@koa/multer', 'koa-body'),
  ...oneFile(180),
  measure: (contender) => medianOf(3, () => oneFile(180).measure(contender)),
};

export const smallUploads = {
  id: 'small-uploads',
  title: '10 JPEGs of 20 kB a request, 8 connections',
  must: [['@koa/multer', 1.2]],
  goal: [['@koa/multer', 2]],
  servers: only(OURS, '@koa/multer'),
  ...photos(10, 360, 270),
};

export const photoUploads = {
  id: 'photo-uploads',
  title: 'A 12-megapixel JPEG a request, 8 connections',
  must: [
    ['@koa/multer', 1.2],
    ['@fastify/multipart', 1.2],
  ],
  goal: [[PIPE, 0.8]],
  servers: only(OURS, PIPE, '@koa/multer', '@fastify/multipart'),
  ...photos(1, 4000, 3000),
};

export const uploadMemory = [180, 1843].map((mebibytes) => ({
  id: `upload-memory-${mebibytes}`,
  title: `${mebibytes} MiB upload`,
  isMemory: true,
  servers: only(OURS),
  ...oneFile(mebibytes),
}));
