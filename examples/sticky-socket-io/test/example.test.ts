import { expect, test } from '@jest/globals';
import { fileURLToPath } from 'node:url';
import { io } from 'socket.io-client';
import { launchBrowser } from '../../../test/helpers/browser';
import { afterTest } from '../../../test/helpers/cleanup';
import { describeWith, start } from '../../../test/helpers/programs';
import { until } from '../../../test/helpers/until';

async function startExample() {
  const file = fileURLToPath(new URL('../cluster.js', import.meta.url));
  const example = start(process.execPath, [file], { env: { ...process.env, PORT: '0' } });
  const [url] = (await example.printed(/http:\S+(?=\n)/))!;
  return { ...example, url };
}

test('a client keeps its session, and moves to the new worker on SIGHUP', async () => {
  const example = await startExample();
  const socket = io(example.url, { reconnectionDelay: 50 });
  afterTest(() => socket.close());
  const first = await socket.emitWithAck('count');
  await until(() => socket.io.engine.transport.name === 'websocket');
  expect(await socket.emitWithAck('count')).toEqual({ ...first, count: 2 });

  const reconnected = new Promise<void>((resolve) => socket.once('connect', resolve));
  example.child.kill('SIGHUP');
  await reconnected;
  const next = await socket.emitWithAck('count');
  expect(next).toMatchObject({ count: 1, slot: first.slot });
  expect(next.pid).not.toBe(first.pid);
  expect(await example.stop('SIGINT')).toEqual({ code: 0, signal: null });
});

describeWith(['chromium'], 'in a browser', () => {
  test('the page shows its worker', async () => {
    const { url } = await startExample();
    const page = await (await launchBrowser()).newPage();
    await page.goto(url);
    expect(await page.getByText('over websocket').textContent()).toMatch(
      /^Answer \d+ from slot [01]/,
    );
  });
});
