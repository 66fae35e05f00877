import { describe, expect, test } from '@jest/globals';
import lipstick, { listen, slot } from '@koalition/lipstick';
import { availableParallelism } from 'node:os';
import { projectDir } from '../../../test/helpers/files';
import { start } from '../../../test/helpers/programs';
import { accepts, freePort, serve } from '../../../test/helpers/servers';
import { until } from '../../../test/helpers/until';
import { ask, launch, run, startCluster } from './harness';

const APP = 'lipstick.listen(handler, 1);';
const LOCAL = "{ port: 0, host: '127.0.0.1', workers: 1 }";
const DONE = "(error, port) => console.log(error ?? 'port ' + port + '.')";
const portOf = async (program) => Number((await program.printed(/port (\d+)\./))[1]);

describe('lipstick()', () => {
  test.each([
    `'./app.js', ${LOCAL}, ${DONE}`,
    `new URL('app.js', import.meta.url), ${LOCAL}, ${DONE}`,
    `undefined, ${LOCAL}, ${DONE}`,
    `${LOCAL}, ${DONE}`,
  ])('takes (%s)', async (args) => {
    const primary = run({ 'main.js': `lipstick(${args});`, 'app.js': APP });
    expect(await ask(await portOf(primary))).toMatchObject({ slot: 0 });
  });

  test.each(['', "'app.js'", '() => {}', "'app.js', () => {}"])(
    'given (%s) uses PORT and a worker a core',
    async (args) => {
      const port = await freePort();
      const main = `const cluster = lipstick(${args});
        cluster.on('listening', (port) => console.log(cluster.workers.length, 'on', port, cluster.port));`;
      const primary = run(
        { 'main.js': main, 'app.js': APP },
        { env: { ...process.env, PORT: port } },
      );
      await primary.printed(/ on .*\n/);
      expect(primary.output()).toBe(`${Math.max(2, availableParallelism())} on ${port} ${port}\n`);
    },
  );

  test('runs CommonJS as the main module, from a primary that node -e started', async () => {
    const cwd = projectDir({
      'app.cjs': `const lipstick = require('@koalition/lipstick');
        const Koa = require('koa');
        const app = new Koa().use((ctx) => { ctx.body = { main: require.main === module }; });
        lipstick.listen(app, 3000);`,
    });
    const script = `require('@koalition/lipstick')('app.cjs', ${LOCAL}, ${DONE})`;
    const primary = start(process.execPath, ['-e', script], { cwd });
    expect(await ask(await portOf(primary))).toMatchObject({ main: true });
  });

  test('passes args and env, and nothing of its own to what the app starts', async () => {
    const app = `import { fork } from 'node:child_process';
      if (process.argv[2] === 'child') console.log('child', lipstick.slot(), process.execArgv);
      else {
        fork(process.argv[1], ['child']);
        lipstick.listen((_, response) => response.end(JSON.stringify({ args: process.argv.slice(2), name: process.env.NAME })));
      }`;
    const cluster = await startCluster({
      app,
      options: "workers: 1, args: ['a b'], env: { NAME: 'é' }",
    });
    expect(await ask(cluster.port)).toMatchObject({ args: ['a b'], name: 'é' });
    await cluster.printed(/child undefined \[\]/);
  });

  test('holds a connection that comes before the workers are ready', async () => {
    const port = await freePort();
    const app = `process.once('SIGUSR2', () => lipstick.listen(handler)); console.log('holding in ' + process.pid + '.');`;
    const cluster = launch({ app, options: `port: ${port}, workers: 1` });
    const pid = await cluster.holder();
    const answer = ask(port);
    await until(() => accepts(port));
    expect(cluster.output()).not.toContain('port');
    process.kill(pid, 'SIGUSR2');
    expect(await answer).toMatchObject({ pid });
  });
});

describe('a failure to start', () => {
  test('for a busy port is the error alone, before any worker runs', async () => {
    const { port } = await serve(() => {});
    const main = `lipstick({ port: ${port}, host: '127.0.0.1' }, (error) => console.log(error.code));`;
    const primary = run({ 'main.js': main, 'app.js': "console.log('ran');" });
    expect(await primary.exited).toEqual({ code: 0, signal: null });
    expect(primary.output()).toBe('EADDRINUSE\n');
  });

  test.each([
    ["throw new Error('no database');", /app\.js could not start: no database/],
    ['const = ;', /could not start: Unexpected token/],
    ["import 'no-such-package';", /could not start: Cannot find package 'no-such-package'/],
    ['process.exit(3);', /could not start: it ended with code 3/],
    [
      "lipstick.listen(handler, { setup: () => Promise.reject(new Error('cold')) });",
      /start: cold/,
    ],
    ["lipstick.listen(handler, () => { throw new Error('late'); });", /start: late/],
    ['lipstick.listen(handler); lipstick.listen(handler);', /main port has a server already/],
    ["lipstick.listen(handler, { name: 'admin' });", /"admin" is not among/],
    ['lipstick();', /cannot run in a cluster worker/],
  ])('of %s reaches done, and leaves nothing running', async (app, message) => {
    const cluster = launch({ app });
    await cluster.exited;
    expect(/^failed: .*/m.exec(cluster.output())?.[0]).toMatch(message);
  });

  test('of an app that never listens comes after startTimeout', async () => {
    const cluster = launch({ app: '', options: 'startTimeout: 300' });
    await cluster.exited;
    expect(cluster.output()).toMatch(/did not call lipstick.listen\(\) within 300 ms/);
  });

  test('is thrown when there is no done', async () => {
    const primary = run({ 'main.js': `lipstick('missing.js', ${LOCAL});` });
    expect(await primary.exited).toMatchObject({ code: 1 });
    expect(primary.output()).toMatch(/Cannot find the app file .*missing\.js/);
  });

  test('through close() is an AbortError', async () => {
    const main = `await lipstick(${LOCAL}, (error) => console.log(error.name)).close();`;
    const primary = run({ 'main.js': main, 'app.js': APP });
    await primary.exited;
    expect(primary.output()).toBe('AbortError\n');
  });
});

describe('hooks', () => {
  const hook = (text) => `async () => { await new Promise(setImmediate); console.log(${text}); }`;

  test('run in order, and are awaited', async () => {
    const cluster = await startCluster({
      options: `workers: 1, setup: ${hook("'primary setup'")}, cleanup: ${hook("'primary cleanup'")}`,
      app: `const hooks = { setup: ${hook("'setup', lipstick.slot()")}, drain: ${hook("'drain'")}, cleanup: ${hook("'cleanup'")} };
        lipstick.listen(handler, hooks, () => console.log('listening'));`,
    });
    await cluster.stop();
    expect(
      cluster
        .output()
        .replace(/^(port|workerExit) .*/gm, '$1')
        .trim()
        .split('\n'),
    ).toEqual([
      'primary setup',
      'setup 0',
      'listening',
      'port',
      'drain',
      'cleanup',
      'workerExit',
      'primary cleanup',
      'event close',
    ]);
  });

  test("a primary's setup that fails is the error, and needs no cleanup", async () => {
    const cluster = launch({
      options: `setup() { throw new Error('no'); }, cleanup: ${hook("'cleanup'")}`,
    });
    await cluster.exited;
    expect(cluster.output()).toBe('event close\nfailed: no\n');
  });

  test('a cleanup that fails is reported', async () => {
    const cluster = await startCluster({
      options: "cleanup() { throw new Error('primary mess'); }",
      app: "lipstick.listen(handler, { cleanup() { throw new Error('worker mess'); } });",
    });
    expect(await cluster.stop()).toMatchObject({ code: 1 });
    expect(cluster.output()).toMatch(
      /cleanup hook failed: Error: worker mess.*warning: primary mess/s,
    );
  });
});

describe('listen() outside a cluster', () => {
  test('listens as usual, between its hooks', async () => {
    const steps: string[] = [];
    const options = {
      port: '0',
      host: '127.0.0.1',
      setup: async () => steps.push('setup'),
      cleanup: () => steps.push('cleanup'),
    };
    const server = listen(
      (_, response) => response.end('{"ok":1}'),
      options,
      () => steps.push('listening'),
    );
    await until(() => server.listening);
    expect(await ask((server.address() as any).port)).toMatchObject({ ok: 1 });
    await new Promise((resolve) => server.close(resolve));
    expect(steps).toEqual(['setup', 'listening', 'cleanup']);
    expect(slot()).toBeUndefined();
  });

  test('falls back on PORT, then on 3000', async () => {
    const main = `const server = createServer();
      server.listen = ({ port }) => console.log(port);
      for (const [variable, port] of [['', undefined], ['81', undefined], ['81', 0]]) {
        process.env.PORT = variable;
        lipstick.listen(server, port);
      }`;
    const program = run({ 'main.js': main });
    await program.exited;
    expect(program.output()).toBe('3000\n81\n0\n');
  });
});

describe('a TypeError names', () => {
  test.each<any>([
    [{ workers: 0 }, /workers must be a whole number from 1/],
    [{ port: 'http' }, /port must be .* not 'http'/],
    [{ port: 65_536 }, /port must be/],
    [{ namedPorts: { plain: -1 } }, /namedPorts.plain must be/],
    [{ worker: 2 }, /unknown option "worker"/],
    [{ stickBy: 'cookie' }, /stickBy must be/],
    [{ stickBy: { header: 'a', cookie: 'b' } }, /stickBy must be/],
    [{ stickBy: { header: 'a b' } }, /stickBy must be/],
    [{ stickBy: { cookie: 'a' }, trustProxy: ['10.0.0.0/33'] }, /trustProxy .* not '10.0.0.0\/33'/],
    [{ stickBy: { cookie: 'a' }, trustProxy: true }, /trustProxy must be a list/],
    [{ trustProxy: ['::1'] }, /trustProxy needs stickBy/],
    [{ shutdownTimeout: Infinity }, /shutdownTimeout must be/],
    [{ args: [1] }, /args must be/],
    [{ setup: 1 }, /setup must be a function/],
    [3000, /the arguments must be/],
  ])('what is wrong with %j', (options, message) => {
    expect(() => lipstick(options)).toThrow(TypeError);
    expect(() => lipstick(options)).toThrow(message);
  });

  test('what listen() cannot use', () => {
    expect(() => listen({} as any)).toThrow(/app must be a Koa app/);
    expect(() => listen(() => {}, 0, 'localhost' as any)).toThrow(/callback must be a function/);
  });
});
