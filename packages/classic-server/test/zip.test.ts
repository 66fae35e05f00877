import { expect, test } from '@jest/globals';
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { projectDir, tempDir } from '../../../test/helpers/files';
import { describeWith, start } from '../../../test/helpers/programs';
import { MiB, pattern, request, site } from './site';

describeWith(['unzip'], '?zip', () => {
  function extract(body) {
    const out = tempDir();
    const archive = join(tempDir({ 'a.zip': body }), 'a.zip');
    execFileSync('unzip', ['-q', archive, '-d', out], {
      env: { ...process.env, LC_ALL: 'C.UTF-8' },
    });
    const names = readdirSync(out, { recursive: true, encoding: 'utf8' }).sort();
    return { names, read: (name) => readFileSync(join(out, name)) };
  }

  test('holds what may be seen, and nothing else', async () => {
    const shown = {
      'a.txt': 'a'.repeat(5000),
      'big.bin': pattern(3 * MiB),
      none: '',
      's/é #': 'b',
    };
    const hidden = { '.env': '', 'api/x': '', 'page.ejs': '' };
    const files = Object.entries({ ...shown, ...hidden }).map(([name, it]) => [`报告/${name}`, it]);
    const { root, get } = await site(
      { ...Object.fromEntries(files), other: '' },
      { zip: true, urlsReserved: ['/报告/api'], template: { ext: ['ejs'], render() {} } },
    );
    mkdirSync(join(root, '报告/empty'));
    const outside = tempDir({ secret: '' });
    const links = { link: 'a.txt', out: outside, env: '.env', source: 'page.ejs', 's/up': '..' };
    for (const [name, target] of Object.entries(links))
      symlinkSync(target, join(root, '报告', name));

    const { headers, body } = await get(encodeURI('/报告/?zip'));
    expect(headers['content-type']).toBe('application/zip');
    expect(headers['content-disposition']).toContain(`filename*=UTF-8''${encodeURI('报告.zip')}`);
    const { names, read } = extract(body);
    expect(names).toEqual([...Object.keys(shown), 'empty', 'link', 's'].sort());
    for (const [name, content] of Object.entries({ ...shown, link: shown['a.txt'] })) {
      expect(read(name).equals(Buffer.from(content))).toBe(true);
    }
  });

  test('names that an extractor would take for paths are escaped', async () => {
    const { get } = await site({ 'c:x': '', 'a\\..\\..\\x': '', 'my:file': '' }, { zip: true });
    const { names } = extract((await get('/?zip')).body);
    expect(names).toEqual(['a%5C..%5C..%5Cx', 'c%3Ax', 'my:file']);
  });

  test('a folder with an index file, or with many files, can be downloaded', async () => {
    const names = Array.from({ length: 300 }, (_, i) => `${i}.html`).sort();
    const files = Object.fromEntries(names.map((name) => [name, name]));
    const { get } = await site(files, { zip: true, index: '0.html' });
    expect(extract((await get('/?zip')).body).names).toEqual(names);
    expect(await get('/?zip', {}, 'HEAD')).toMatchObject({ status: 200, text: '' });
  });

  test('many folders behind a file that a slow client holds up do not end the process', async () => {
    const root = tempDir({ 'a.bin': pattern(60_000) });
    for (let i = 0; i < 1000; i++) mkdirSync(join(root, `folder${i}`));
    const dir = projectDir({
      'server.mjs': `import classicServer from '@koalition/classic-server'; import Koa from 'koa';
        import { setTimeout as sleep } from 'node:timers/promises';
        const app = new Koa().use(async (ctx, next) => {
          await next();
          // Nothing is sent until the archive has got as far as it will.
          do await sleep(50); while (process.getActiveResourcesInfo().some((it) => /Req|Imm/.test(it)));
        });
        app.use(classicServer(process.argv[2], { zip: true }));
        const server = app.listen(0, '127.0.0.1', () => console.log(server.address().port));`,
    });
    // A small stack spares the test most of the folders that it would take.
    const server = start(process.execPath, ['--stack-size=150', join(dir, 'server.mjs'), root]);
    const [port] = await server.printed(/^\d+$/m);
    expect(extract((await request(port, '/?zip')).body).names).toHaveLength(1001);
  });
});

test('it is off by default', async () => {
  const { headers, text } = await (await site({ a: '' })).get('/?zip');
  expect(headers['content-type']).toMatch(/html/);
  expect(text).not.toContain('?zip');
});

test('links that multiply a tree beyond the limit get an error, not half an archive', async () => {
  const files = Object.fromEntries(Array.from({ length: 500 }, (_, i) => [`files/${i}`, '']));
  const { root, get } = await site(files, { zip: true });
  for (let i = 0; i < 400; i++) symlinkSync('files', join(root, `link${i}`));
  expect(await get('/?zip')).toMatchObject({
    status: 403,
    text: expect.stringContaining('200000'),
  });
});
