// What clients do. Each action throws if the server's answer is not the right one.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { contentOf, newFile, random } from './content.js';

const FORM = { 'content-type': 'multipart/form-data; boundary=soak' };
const TUS = { 'tus-resumable': '1.0.0' };

function formOf(files) {
  const head = (name) =>
    `--soak\r\nContent-Disposition: form-data; name="f"; filename="${name}"\r\n\r\n`;
  const parts = files.flatMap(({ name, bytes }) => [head(name), bytes, '\r\n']);
  return Buffer.concat([...parts, '--soak--\r\n'].map((it) => Buffer.from(it)));
}

function expectStatus({ status, body }, expected) {
  assert.equal(status, expected, `${status} ${body.toString()}`);
}

export class Client {
  /** The folder that is listed and zipped. */
  listed = '/';
  /** The ids of its tus uploads that were acknowledged. */
  finished = [];

  /** `acknowledged` collects the files that the server has said it stored. */
  constructor(port, localAddress, acknowledged) {
    this.acknowledged = acknowledged;
    this.agent = new http.Agent({ keepAlive: true, timeout: 60_000 });
    this.target = { host: '127.0.0.1', port, localAddress, agent: this.agent };
  }

  open(method, path, headers) {
    const signal = AbortSignal.timeout(60_000);
    const request = http.request({ ...this.target, method, path, headers, signal });
    const response = once(request, 'response').then(([it]) => it);
    // The actions that hang up do not wait for it.
    response.catch(() => {});
    return { request: request.on('error', () => {}), response };
  }

  async read(pending) {
    const response = await pending;
    const body = Buffer.concat(await response.toArray());
    return { status: response.statusCode, headers: response.headers, body };
  }

  send(method, path, headers, body) {
    const { request, response } = this.open(method, path, headers);
    request.end(body);
    return this.read(response);
  }

  record(files, answer) {
    expectStatus(answer, 200);
    const body = answer.body.toString();
    const entries = Object.values(JSON.parse(body).success).flat();
    assert.equal(entries.length, files.length);
    for (const [at, { data }] of entries.entries()) {
      if (data) this.acknowledged.push({ ...data, id: files[at].id, sent: files[at].size });
    }
    assert.ok(
      entries.every(({ data }) => data),
      body,
    );
  }

  /** Sends the first part of a large upload. */
  async begin() {
    const files = [newFile(), newFile(true)];
    const body = formOf(files);
    const { request, response } = this.open('POST', '/', {
      ...FORM,
      'content-length': body.length,
    });
    const cut = 1 + random(body.length - 20);
    request.write(body.subarray(0, cut));
    await sleep(5 + random(20));
    return { files, request, response, rest: body.subarray(cut) };
  }

  async upload() {
    const files = Array.from({ length: 1 + random(3) }, () => newFile());
    this.record(files, await this.send('POST', '/', FORM, formOf(files)));
  }

  async resumableUpload() {
    const file = newFile(true);
    const metadata = `filename ${Buffer.from(file.name).toString('base64')},folder ${btoa('/')}`;
    const creation = { ...TUS, 'upload-length': file.size, 'upload-metadata': metadata };
    const created = await this.send('POST', '/.koalition/uploads', creation);
    expectStatus(created, 201);
    const path = new URL(created.headers.location, 'http://127.0.0.1').pathname;
    const patch = (offset, end) => {
      const headers = {
        ...TUS,
        'upload-offset': offset,
        'content-type': 'application/offset+octet-stream',
      };
      return this.send('PATCH', path, headers, file.bytes.subarray(offset, end));
    };
    const first = await patch(0, 100_000);
    expectStatus(first, 204);
    this.record([file], await patch(100_000));
    this.finished.push(path.split('/').at(-1));
  }

  async stallAndFinish() {
    const { files, request, response, rest } = await this.begin();
    await sleep(random(1000));
    request.end(rest);
    this.record(files, await this.read(response));
  }

  async abortUpload() {
    const { request } = await this.begin();
    const { socket } = request;
    if (socket && !socket.connecting && !socket.destroyed && random(2)) socket.resetAndDestroy();
    else request.destroy();
  }

  async cutOffUpload() {
    const body = formOf([newFile(), newFile()]);
    const answer = await this.send('POST', '/', FORM, body.subarray(0, random(body.length - 3)));
    expectStatus(answer, 400);
  }

  async download() {
    const { id, sent, url } = this.acknowledged[random(this.acknowledged.length)];
    const from = random(2) * random(sent);
    const { status, body } = await this.send('GET', url, from ? { range: `bytes=${from}-` } : {});
    assert.equal(status, from ? 206 : 200);
    assert.ok(body.equals(contentOf(id, sent).subarray(from)), `Wrong bytes from ${url}`);
  }

  async abortDownload() {
    const { request, response } = this.open('GET', random(4) ? '/large.bin' : `${this.listed}?zip`);
    request.end();
    assert.equal((await response).on('error', () => {}).statusCode, 200);
    await sleep(random(50));
    request.destroy();
  }

  async list() {
    const { status, body } = await this.send('GET', this.listed, { accept: 'application/json' });
    assert.equal(status, 200);
    assert.ok(JSON.parse(body).entries.every(({ name }) => !name.startsWith('.')));
  }
}

const WEIGHTS = {
  upload: 35,
  download: 40,
  resumableUpload: 2,
  stallAndFinish: 2,
  abortUpload: 8,
  cutOffUpload: 7,
  abortDownload: 4,
  list: 2,
};
const ACTIONS = Object.entries(WEIGHTS).flatMap(([name, weight]) => Array(weight).fill(name));

export const nextAction = () => ACTIONS[random(ACTIONS.length)];
