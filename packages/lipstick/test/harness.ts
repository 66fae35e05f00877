import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { join } from 'node:path';
import { afterTest } from '../../../test/helpers/cleanup';
import { projectDir, tempDir } from '../../../test/helpers/files';
import { start } from '../../../test/helpers/programs';
import { until } from '../../../test/helpers/until';

const PRELUDE = `
  import lipstick from '@koalition/lipstick';
  import { createServer, handler } from '${new URL('fixtures/server.js', import.meta.url).href}';
`;
const DEFAULT_APP = 'lipstick.listen(createServer());';

/** Runs `main.js` in a folder of `files`. Each `.js` file gets `lipstick` and the fixtures. */
export function run(files: Record<string, string>, options = {}) {
  const sources = Object.entries(files).map(([name, text]) => [
    name,
    name.endsWith('.js') ? PRELUDE + text : text,
  ]);
  const dir = projectDir(Object.fromEntries(sources));
  return { dir, ...start(process.execPath, ['main.js'], { cwd: dir, ...options }) };
}

/** A primary that prints its events and obeys `call`. `options` and `app` are source text. */
export function launch({ options = '', app = DEFAULT_APP, spawn = {} } = {}) {
  const main = `
    const options = { port: 0, host: '127.0.0.1', workers: 2, ...{ ${options} } };
    const cluster = lipstick(options, (error, port) => {
      console.log(error ? 'failed: ' + error.message : 'port ' + port + '.');
    });
    cluster.on('warning', (error) => console.log('warning: ' + error.message));
    cluster.on('workerExit', (exit) => console.log('workerExit ' + JSON.stringify(exit)));
    for (const name of ['reload', 'close']) cluster.on(name, () => console.log('event ' + name));
    process.on('message', async ({ id, name }) => {
      try {
        const value = typeof cluster[name] === 'function' ? await cluster[name]() : cluster[name];
        process.send({ id, value });
      } catch (error) {
        process.send({ id, error: error.message });
      }
    });
    cluster.on('close', () => setTimeout(() => process.channel.unref()));`;
  const stdio = ['ignore', 'pipe', 'pipe', 'ipc'];
  const primary = run({ 'main.js': main, 'app.js': app }, { stdio, ...spawn });
  let lastId = 0;
  const call = (name) =>
    new Promise<any>((resolve, reject) => {
      const id = ++lastId;
      primary.child.send({ id, name });
      primary.child.on('message', function listener(reply: any) {
        if (reply.id !== id) return;
        primary.child.off('message', listener);
        if (reply.error) reject(new Error(reply.error));
        else resolve(reply.value);
      });
    });
  return {
    ...primary,
    call,
    pids: async (): Promise<number[]> => (await call('workers')).map(({ pid }) => pid),
    rewrite: (source) => writeFileSync(join(primary.dir, 'app.js'), PRELUDE + source),
    /** The pid of the worker that has received a `/hold` request. SIGUSR2 releases it. */
    holder: async () => Number((await primary.printed(/holding in (\d+)\./))![1]),
  };
}

export async function startCluster(settings?: Parameters<typeof launch>[0]) {
  const cluster = launch(settings);
  return { ...cluster, port: Number((await cluster.printed(/port (\d+)\./))![1]) };
}

/** One request. Rejects unless the answer is a whole 200. With `ca` it uses TLS. */
export function ask(port, { from = '127.0.0.1', body, ...options }: any = {}) {
  return new Promise<any>((resolve, reject) => {
    const target = { host: '127.0.0.1', port, localAddress: from, agent: false, ...options };
    const request = (options.ca ? https : http).request(
      { method: body ? 'POST' : 'GET', ...target },
      (response) => {
        let text = '';
        response.on('data', (chunk) => (text += chunk)).on('error', reject);
        response.on('end', () => {
          if (response.statusCode !== 200)
            return reject(new Error(`Status ${response.statusCode}`));
          resolve({ ...JSON.parse(text), connection: response.headers.connection });
        });
      },
    );
    request.on('error', reject).end(body);
  });
}

export function keepAlive(protocol: { Agent: any } = http, maxSockets = 1) {
  const agent = new protocol.Agent({ keepAlive: true, maxSockets });
  afterTest(() => agent.destroy());
  return agent;
}

/** A raw connection that collects what it receives. */
export async function connect(port) {
  const socket = net.connect({ port, host: '127.0.0.1', noDelay: true });
  afterTest(() => socket.destroy());
  let text = '';
  socket.on('data', (chunk) => (text += chunk)).on('error', () => {});
  const closed = new Promise<string>((resolve) => socket.on('close', () => resolve(text)));
  await once(socket, 'connect');
  const parsed = () => (text.match(/\{.*?\}/g) ?? []).map((json) => JSON.parse(json));
  const answers = (count) => until(() => parsed().length >= count).then(parsed);
  return { socket, closed, answers, text: () => text };
}

/** Has each client ask over and over until `stop`, which gives the failures. */
export function load(port, clients: object[]) {
  const answers: any[] = [];
  const failures: string[] = [];
  let running = true;
  const loops = clients.map(async (options) => {
    while (running) {
      await ask(port, options).then(
        (answer) => answers.push(answer),
        (error) => failures.push(error.message),
      );
    }
  });
  afterTest(() => (running = false));
  const stop = () => ((running = false), Promise.all(loops).then(() => failures));
  return { answers, stop };
}

export const range = (length) => Array.from({ length }, (_, i) => i);
export const addresses = (count) => range(count).map((i) => `127.0.${i >> 7}.${(i & 127) + 2}`);
export const withHeader = (name, values: string[], more = {}) =>
  values.map((value) => ({ headers: { [name]: value }, ...more }));
export const sha1 = (data) => createHash('sha1').update(data).digest('hex');

export async function slotsOf(port, requests: object[]) {
  const slots: number[] = [];
  for (let i = 0; i < requests.length; i += 20) {
    const answers = await Promise.all(requests.slice(i, i + 20).map((it) => ask(port, it)));
    slots.push(...answers.map(({ slot }) => slot));
  }
  return slots;
}

/** A client address for each of the first two slots. */
export async function clientsBySlot(port) {
  const clients = addresses(16).map((from) => ({ from }));
  const slots = await slotsOf(port, clients);
  return [0, 1].map((slot) => clients[slots.indexOf(slot)]);
}

export function isRunning(pid) {
  try {
    // An orphan stays a zombie where nobody reaps it.
    return !execFileSync('ps', ['-o', 'stat=', '-p', String(pid)])
      .toString()
      .includes('Z');
  } catch (error: any) {
    if (error.status === 1) return false;
    throw error;
  }
}

/** A certificate for 127.0.0.1, and the source text of an https server that uses it. */
export function tlsServer(options = {}) {
  const dir = tempDir();
  const args =
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out cert ' +
    '-days 2 -subj /CN=test -addext subjectAltName=IP:127.0.0.1';
  execFileSync('openssl', args.split(' '), { cwd: dir, stdio: 'ignore' });
  const [key, cert] = ['key', 'cert'].map((name) => readFileSync(join(dir, name), 'utf8'));
  const settings = JSON.stringify({ key, cert, ...options });
  return { ca: cert, source: `(await import('node:https')).createServer(${settings}, handler)` };
}
