import { describe, expect, test } from '@jest/globals';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { tempDir } from '../../../test/helpers/files';
import { describeWith } from '../../../test/helpers/programs';
import { accepts } from '../../../test/helpers/servers';
import { until } from '../../../test/helpers/until';
import { filesIn, picture, share } from './command';

const stored = (key) => ({ success: { file: [{ data: { key } }] } });

describe.each([
  ['one process', []],
  ['two workers', ['--workers', '2']],
])('in %s', (_, args) => {
  /** As a terminal does it: to the whole process group. */
  const ctrlC = (server) => process.kill(-server.child.pid, 'SIGINT');
  const inTerminal = (files = {}) => share(['--upload', ...args], files, { detached: true });

  test('Ctrl-C lets an upload finish, and leaves no process', async () => {
    const server = await inTerminal({ 'a.png': await picture().png().toBuffer() });
    await server.send('/a.png?thumbnail');
    const unused = net.connect(server.port, '127.0.0.1').on('error', () => {});
    const upload = await server.beginUpload('b.txt');
    ctrlC(server);
    await until(async () => !(await accepts(server.port)));
    expect(await upload.finish()).toMatchObject(stored('b.txt'));
    // Its output closes only when all that it has started has ended.
    expect(await server.exited).toEqual({ code: 0, signal: null });
    expect(filesIn(server.dir)).toEqual(['a.png', 'b.txt']);
    expect(server.output()).not.toContain('koalition:');
    unused.destroy();
  });

  test('Ctrl-C cuts off an upload that does not finish, and leaves none of it', async () => {
    const server = await inTerminal();
    const upload = await server.beginUpload('a.txt');
    ctrlC(server);
    expect(await server.exited).toEqual({ code: 0, signal: null });
    expect(await upload.answer).toBe('broken');
    expect(filesIn(server.dir)).toEqual([]);
  });

  test('a client that quits leaves nothing but a line in the log', async () => {
    const server = await share(['--upload', ...args]);
    (await server.beginUpload('a.txt')).request.destroy();
    await server.printed(/POST \/ aborted/);
    await until(() => filesIn(server.dir).length === 0);
    await server.stop();
    expect(server.output()).not.toContain('koalition:');
  });
});

test('SIGHUP replaces the workers under an upload', async () => {
  const server = await share(['--upload', '--workers', '2']);
  const upload = await server.beginUpload('a.txt');
  server.child.kill('SIGHUP');
  const owner = async () => {
    const next = await server.beginUpload('b.txt');
    const pids = await until(() => {
      const staged = filesIn(server.dir);
      return staged.length === 2 && staged.map((name) => name.split('-')[3]);
    });
    next.request.destroy();
    await until(() => filesIn(server.dir).length === 1);
    return new Set(pids);
  };
  await until(async () => (await owner()).size === 2);
  expect(await upload.finish()).toMatchObject(stored('a.txt'));
  await server.printed(/Reloaded/);
  expect(filesIn(server.dir)).toEqual(['a.txt']);
});

describeWith(['pgrep'], 'when workers are killed', () => {
  function killWorkers(server) {
    const pids = execFileSync('pgrep', ['-P', String(server.child.pid)], { encoding: 'utf8' });
    for (const pid of pids.trim().split('\n')) process.kill(Number(pid), 'SIGKILL');
  }

  test('their successors serve, and remove what they left', async () => {
    const server = await share(['--upload', '--workers', '2']);
    const upload = await server.beginUpload('lost.txt');
    killWorkers(server);
    expect(await upload.answer).toBe('broken');
    await until(async () => (await server.post('/', { 'a.txt': 'a' })).status === 200);
    await until(() => filesIn(server.dir).length === 1);
    expect(filesIn(server.dir)).toEqual(['a.txt']);
  });

  test('during a stop, the primary removes it', async () => {
    const server = await share(['--upload', '--workers', '1']);
    await server.beginUpload('lost.txt');
    server.child.kill('SIGTERM');
    await until(async () => !(await accepts(server.port)));
    killWorkers(server);
    await server.exited;
    expect(filesIn(server.dir)).toEqual([]);
  });
});

describe("with Node's timeouts a hundred times shorter", () => {
  const preload = `
    const { prototype } = require('node:http').Server;
    const { listen } = prototype;
    prototype.listen = function (...args) {
      for (const key of ['requestTimeout', 'timeout', 'connectionsCheckingInterval']) this[key] /= 100;
      this.headersTimeout /= 30;
      return listen.apply(this, args);
    };`;
  function shareInHaste() {
    const script = join(tempDir({ 'haste.cjs': preload }), 'haste.cjs');
    return share(['--upload'], {}, { env: { NODE_OPTIONS: `--require "${script}"` } });
  }

  test('an upload that keeps moving outlasts five minutes', async () => {
    const upload = await (await shareInHaste()).beginUpload('slow.txt');
    for (let i = 0; i < 80; i++) await sleep(50, upload.request.write('more'));
    expect(await upload.finish()).toMatchObject(stored('slow.txt'));
  });

  test('one that stalls is dropped, as is a connection that says nothing', async () => {
    const server = await shareInHaste();
    const silent = once(net.connect(server.port, '127.0.0.1').resume(), 'close');
    expect(await (await server.beginUpload('stalled.txt')).answer).toBe('broken');
    await silent;
    await until(() => filesIn(server.dir).length === 0);
  });
});
