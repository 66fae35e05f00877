import { expect, test } from '@jest/globals';
import { setImmediate as tick } from 'node:timers/promises';
import main, { escapeHtml, mapHtml, mapHtmlAsync, textOf } from '@koalition/html-map';
import hljs from 'highlight.js';
import { repoRoot } from '../../../test/helpers/files';
import { start } from '../../../test/helpers/programs';

test('mapHtmlAsync awaits one element at a time, children first', async () => {
  const log: string[] = [];
  const output = await mapHtmlAsync('<p><b>a</b><i>b</i><u>c</u></p>', async (node) => {
    log.push(`+${node.name}`);
    await tick();
    log.push(`-${node.name}`);
    if (node.name === 'b') return { ...node, content: 'A' };
    return node.name === 'i' ? null : undefined;
  });
  expect(output).toBe('<p><b>A</b><u>c</u></p>');
  expect(log.join('')).toBe('+b-b+i-i+u-u+p-p');
});

test("a transformer's error comes through as it is", async () => {
  const error = new Error('mine');
  const fail = () => {
    throw error;
  };
  expect(() => mapHtml('<p>', fail)).toThrow(error);
  await expect(mapHtmlAsync('<p>', async () => fail())).rejects.toBe(error);
});

test('mapHtml refuses an async transformer and names the fix', () => {
  expect(() => mapHtml('<p>', (() => Promise.reject(new Error('x'))) as any)).toThrow(
    /Use mapHtmlAsync/,
  );
});

test('wrong arguments are named', async () => {
  expect(() => mapHtml(Buffer.from('<p>') as any, () => {})).toThrow(
    '"html" must be a string, not bytes',
  );
  await expect(mapHtmlAsync('<p>', undefined as any)).rejects.toThrow(
    '"transformer" must be a function, not undefined',
  );
  expect(() => textOf(null as any)).toThrow('"html" must be a string, not null');
  expect(() => escapeHtml(1 as any)).toThrow('"text" must be a string, not number');
});

test('textOf drops markup and decodes entities, and undoes escapeHtml', () => {
  expect(textOf('a <b>&lt;<i>b</i>&gt;</b><!-- c --> &eacute;')).toBe('a <b> é');
  const text = `\n<a b="c" d='e'>&amp;\r\n`;
  expect(textOf(escapeHtml(text))).toBe(text);
});

test('textOf reads a page of unclosed fonts without a copy of each in every paragraph', () => {
  const html = Array.from({ length: 10_000 }, (_, n) => `<p><font size=${n}>x`).join('');
  expect(textOf(html)).toBe('x'.repeat(10_000));
});

test('code is highlighted without escaping it twice', () => {
  const output = mapHtml('<pre><code>if (a &lt; b) c</code></pre><code>if</code>', (node) =>
    node.name === 'code' && node.parent?.name === 'pre'
      ? { ...node, content: hljs.highlight(textOf(node.content), { language: 'js' }).value }
      : undefined,
  );
  expect(output).toBe(
    '<pre><code><span class="hljs-keyword">if</span> (a &lt; b) c</code></pre><code>if</code>',
  );
});

test('the default export and require() give mapHtml with the other exports', async () => {
  expect(main).toBe(mapHtml);
  const script = `const map = require('@koalition/html-map');
    console.log(map('<b></b>a', () => null), Object.keys(map).join())`;
  const node = start(process.execPath, ['-e', script], { cwd: repoRoot });
  await node.exited;
  expect(node.output()).toContain('a mapHtml,mapHtmlAsync,escapeHtml,textOf\n');
});
