import { expect, test } from '@jest/globals';
import { once } from 'node:events';
import http from 'node:http';
import { dirname, join } from 'node:path';
import { tempDir } from '../../../test/helpers/files';
import { pebblePrograms, startPebble } from '../../../test/helpers/pebble';
import { describeWith } from '../../../test/helpers/programs';
import { freePort } from '../../../test/helpers/servers';
import { filesIn, run, share } from './command';

/** Every run names an authority on loopback, so that none can reach a public one. */
function runSecure(dir, authority, args: string[], state = tempDir()) {
  const where = ['--host', '127.0.0.1', '--port', '0', '--http-port', String(authority.httpPort)];
  const env = { XDG_STATE_HOME: state, NODE_EXTRA_CA_CERTS: authority.caFile };
  return run([dir, ...where, '--acme-directory', authority.directory, ...args], { env });
}

const absentAuthority = async () => ({
  directory: `https://127.0.0.1:${await freePort()}/dir`,
  httpPort: await freePort(),
});

describeWith(pebblePrograms, 'with an authority', () => {
  test.each([[[]], [['--workers', '2']]])('it orders once, and serves HTTPS %j', async (more) => {
    const pebble = await startPebble();
    const [dir, state] = [tempDir({ 'a.txt': 'private' }), tempDir()];
    const args = ['--domain', 'files.test', '--email', 'a@files.test', '--agree-tos', ...more];

    const first = runSecure(dir, pebble, args, state);
    const [, port] = await first.printed(/https:\/\/files\.test:(\d+)\/\n/);
    expect((await pebble.get(Number(port), 'files.test', '/a.txt')).body).toBe('private');

    for (const host of ['files.test', 'other.test']) {
      const plain = { host: '127.0.0.1', port: pebble.httpPort, path: '/a.txt?b', agent: false };
      const [response] = await once(http.get({ ...plain, headers: { host } }), 'response');
      expect(response.resume().statusCode).toBe(308);
      expect(response.headers.location).toBe(`https://files.test:${port}/a.txt?b`);
    }
    expect(await first.stop()).toMatchObject({ code: 0 });
    expect(filesIn(dir)).toEqual(['a.txt']);
    expect(filesIn(join(state, 'koalition')).join()).toContain('files.test/certificate.json');

    const second = runSecure(dir, pebble, [...args, '--upload'], state);
    const [, nextPort] = await second.printed(/https:\/\/files\.test:(\d+)\/#token=/);
    expect((await pebble.get(Number(nextPort), 'files.test', '/a.txt')).status).toBe(401);
    expect(pebble.orders()).toBe(1);
  });
});

test.each([[[]], [['--workers', '2']]])(
  'with the authority down it says so, and can be stopped %j',
  async (more) => {
    const args = ['--domain', 'files.test', '--agree-tos', ...more];
    const command = runSecure(tempDir(), await absentAuthority(), args);
    await command.printed(/^koalition: .*files\.test/m);
    expect(await command.stop('SIGINT')).toMatchObject({ code: 0 });
    expect(command.output()).not.toMatch(/Sharing|^\s+at /m);
  },
);

test.each([
  ['--domain files.test', /--domain needs --agree-tos/],
  ['--domain *.files.test --agree-tos --workers 2', /wildcard/],
  ['--domain files.test --agree-tos --email nobody', /--email must be/],
])('%s gives one clear line', async (line, message) => {
  const command = runSecure(tempDir(), await absentAuthority(), line.split(' '));
  expect(await command.exited).toMatchObject({ code: 1 });
  expect(command.output()).toMatch(/^koalition: .+\n$/);
  expect(command.output()).toMatch(message);
});

test('it will not keep keys in the shared folder', async () => {
  const dir = tempDir();
  const args = ['--domain', 'files.test', '--agree-tos'];
  const command = runSecure(dir, await absentAuthority(), args, join(dir, 'state'));
  expect(await command.exited).toMatchObject({ code: 1 });
  expect(command.output()).toMatch(/would be shared/);
  expect(filesIn(dir)).toEqual([]);
});

test('without --domain it will not show the keys of an earlier run', async () => {
  const key = '.local/state/koalition/certificates/files.test/certificate.json';
  const env = { HOME: tempDir({ [key]: 'key' }) };
  for (const folder of ['.local', dirname(key)]) {
    const command = run([join(env.HOME, folder), '--port', '0'], { env });
    await command.printed(/\n/);
    expect(command.output()).toMatch(/would be shared/);
    expect(await command.exited).toMatchObject({ code: 1 });
  }
  const home = await share([], env.HOME, { env });
  expect((await home.send(`/${key}`)).status).toBe(404);
});
