import { expect, test } from '@jest/globals';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { repoRoot } from '../../../test/helpers/files';
import { start } from '../../../test/helpers/programs';

const example = join(repoRoot, 'examples/markup');
const sample = (name) => readFileSync(join(example, 'samples', name), 'utf8');

async function run() {
  const env = { ...process.env, PORT: '0' };
  const server = start(process.execPath, [join(example, 'server.js')], { env });
  const [url] = await server.printed(/http:\/\/127\.0\.0\.1:\d+\//);
  async function post(files: Record<string, string>) {
    const body = new FormData();
    for (const [field, text] of Object.entries(files))
      body.append(field, new Blob([text]), `a.${field}`);
    const response = await fetch(url, { method: 'POST', body });
    return { status: response.status, page: await response.text() };
  }
  return { url, post };
}

test('both samples join the page, with linked headings', async () => {
  const { url, post } = await run();
  expect((await post({ xml: sample('tea.xml') })).status).toBe(200);
  expect((await post({ html: sample('crepes.html') })).status).toBe(200);
  const page = await (await fetch(url)).text();
  expect(page).toContain(
    '<h2 id="1-thé-à-la-menthe"><a href="#1-thé-à-la-menthe">Thé à la menthe</a></h2><p>Serves 2</p>',
  );
  expect(page).toContain('<p>Serves 4</p><ol><li>Whisk flour, eggs &amp; milk.</li>');
});

test('wrong files are refused with all their failures', async () => {
  const { post } = await run();
  const { status, page } = await post({
    xml: '<recipe>\n<title>T</title><serves>1.5</serves></recipe>',
    html: '<h2>T</h2>\n<p>Serves all</p>',
  });
  expect(status).toBe(422);
  expect(page.match(/(?<=<li>).*(?=<\/li>)/g)).toEqual([
    'Line 1, <code>recipe.step</code>: missing',
    'Line 2, <code>recipe.serves</code>: not a positiveInteger',
    expect.stringMatching(/^Line 2, <code>\/p\/text\(\)<\/code>: Expected .* found &#34;all/),
    'Line 1, <code>/</code>: Missing &lt;ol&gt;',
  ]);
  expect(page).not.toContain('<article>');
});

test('uploaded markup does not reach the page', async () => {
  const { post } = await run();
  const { page } = await post({
    xml: sample('tea.xml').replace('Sweeten', '<![CDATA[<script>]]>'),
    html: sample('crepes.html').replace('<ol>', '<ol onclick="x()">'),
  });
  expect(page.match(/<article>/g)).toHaveLength(2);
  expect(page).toContain('&lt;script&gt;');
  expect(page).not.toMatch(/<script|onclick/);
});
