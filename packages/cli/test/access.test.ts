import { expect, test } from '@jest/globals';
import { hostname } from 'node:os';
import { tempDir } from '../../../test/helpers/files';
import { filesIn, picture, run, share } from './command';

const form = { 'Content-Type': 'application/x-www-form-urlencoded' };

test('with a token, everything needs it', async () => {
  const files = { 'a.png': await picture().png().toBuffer() };
  const server = await share(['--upload'], files, { env: { KOALITION_TOKEN: 'sésame ouvre\r\n' } });
  const right = { Authorization: `Bearer ${Buffer.from('sésame ouvre').toString('latin1')}` };

  for (const path of ['/', '/a.png', '/a.png?thumbnail', '/?zip', '/.koalition/scripts/tus.js']) {
    const refused = await server.send(path);
    expect(refused).toMatchObject({ status: 401, text: expect.stringContaining('Bearer') });
    expect(refused.headers['www-authenticate']).toMatch(/^Bearer/);
    expect((await server.send(path, { Authorization: 'Bearer sesame' })).status).toBe(401);
    expect((await server.send(path, right)).status).toBe(200);
  }
  expect((await server.send('/missing')).status).toBe(401);
  expect((await server.send('/.koalition/uploads', { 'Upload-Length': 1 }, 'POST')).status).toBe(
    401,
  );
  expect((await server.post('/', { 'no.txt': 'x' })).status).toBe(401);
  expect((await server.post('/', { 'yes.txt': 'x' }, right)).status).toBe(200);
  expect(filesIn(server.dir)).toEqual(['a.png', 'yes.txt']);
  expect(server.output()).not.toContain('ouvre');
});

test('a login gives a cookie that hides the token and cannot be altered', async () => {
  const server = await share(['--token', 'secret'], { 'a.txt': 'a' });
  const wrong = await server.send('/', form, 'POST', 'token=guess');
  expect([wrong.status, wrong.headers['set-cookie']]).toEqual([401, undefined]);

  const { status, headers } = await server.send('//a.test/x?y', form, 'POST', 'token=secret');
  expect([status, headers.location]).toEqual([303, './x?y']);
  const [setCookie] = headers['set-cookie'];
  expect(setCookie).toMatch(/samesite=lax; httponly/);
  expect(setCookie).not.toContain('secret');
  const [Cookie] = setCookie.split(';');
  expect((await server.send('/a.txt', { Cookie })).text).toBe('a');
  expect((await server.send('/a.txt', { Cookie: Cookie.replace('=', '=9') })).status).toBe(401);

  await server.stop();
  const port = ['--port', String(server.port)];
  for (const [token, expected] of [
    ['secret', 200],
    ['changed', 401],
  ] as const) {
    const next = await share(['--token', token, ...port], server.dir);
    expect((await next.send('/a.txt', { Cookie })).status).toBe(expected);
    await next.stop();
  }
});

test('a browser can log in behind a proxy that has a login of its own', async () => {
  const server = await share(['--token', 'secret']);
  const headers = { ...form, Authorization: `Basic ${btoa('ann:proxy')}` };
  expect((await server.send('/', headers, 'POST', 'token=secret')).status).toBe(303);
});

test('--upload beyond loopback makes a token, the same in every worker', async () => {
  const server = await share(['--upload', '--host', '0.0.0.0', '--workers', '2']);
  const [, token] = await server.printed(/Token: ([\da-f]{32})\n/);
  expect(server.url).toContain('127.0.0.1');
  expect((await server.post('/', { 'a.txt': 'a' })).status).toBe(401);
  server.child.kill('SIGHUP');
  await server.printed(/Reloaded/);
  const bearer = { Authorization: `Bearer ${token}` };
  expect((await server.post('/', { 'a.txt': 'a' }, bearer)).status).toBe(200);
});

test('any loopback address counts as this machine', async () => {
  const command = run([tempDir(), '--upload', '--port', '0', '--host', 'localhost']);
  const [url] = await command.printed(/http:\/\/localhost:\d+\//);
  expect((await fetch(url)).status).toBe(200);
  expect(command.output()).not.toContain('Token');
});

test('other sites can neither upload nor read', async () => {
  const server = await share(['--upload'], { 'a.txt': 'a' });
  const rebound = `rebound.test:${server.port}`;
  for (const headers of [
    { Origin: 'https://other.test' },
    { Origin: 'null' },
    { Origin: `http://127.0.0.1:${server.port + 1}` },
    { Host: rebound, Origin: `http://${rebound}`, 'Sec-Fetch-Site': 'same-origin' },
    { Host: 'localhost.other.test' },
    { Host: '127.0.0.1.other.test' },
    { 'Sec-Fetch-Site': 'cross-site', 'Sec-Fetch-Dest': 'script' },
    { 'Sec-Fetch-Site': 'same-site', 'Sec-Fetch-Dest': 'iframe' },
  ]) {
    expect([headers, (await server.send('/a.txt', headers)).status]).toEqual([headers, 403]);
    expect((await server.post('/', { 'b.txt': 'b' }, headers)).status).toBe(403);
  }
  expect(filesIn(server.dir)).toEqual(['a.txt']);

  for (const headers of [
    { Origin: server.url },
    { Host: `LOCALHOST:${server.port}` },
    { Host: '[::1]:8080' },
    { Host: hostname() },
    { 'Sec-Fetch-Site': 'cross-site', 'Sec-Fetch-Dest': 'document' },
    { 'Sec-Fetch-Site': 'same-origin', Origin: 'https://proxy.test' },
  ]) {
    expect([headers, (await server.send('/a.txt', headers)).status]).toEqual([headers, 200]);
  }
});
