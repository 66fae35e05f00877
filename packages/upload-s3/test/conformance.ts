import { expect, test } from '@jest/globals';
import upload, { imageVariants } from '@koalition/upload';
import Koa from 'koa';
import { readFileSync } from 'node:fs';
import sharp from 'sharp';
import { serve } from '../../../test/helpers/servers';
import { MiB, noise, sha, store } from './support';

/** A new, empty place to store in. */
export interface Place {
  storage(options?: object): any;
  /** The SHA-256 of everything that is there, by key; also of what is hidden or unfinished. */
  contents(): Promise<Record<string, string>>;
}

export async function post(workflows, content, filename, logger?) {
  const { url } = await serve(new Koa().use(upload(workflows, logger)));
  const body = new FormData();
  body.set('file', new Blob([content]), filename);
  const answer: any = await (await fetch(url, { method: 'POST', body })).json();
  return answer.success.file;
}

const raw = { width: 60, height: 40, channels: 3 } as const;
const photo = await sharp(noise(7200), { raw }).jpeg().toBuffer();
const SIZES: [string, number][] = [
  ['small', 100],
  ['large', 8 * MiB + 1],
];

/** What every built-in storage promises. */
export function conformance(newPlace: () => Promise<Place>) {
  test('gives a random name with the true extension, and the usual result', async () => {
    const place = await newPlace();
    const storage = place.storage({ baseUrl: '/photos' });
    const [{ data }] = await post({ storage }, photo, 'x.html');
    expect(data).toEqual({
      key: expect.stringMatching(/^[\da-f]{32}\.jpg$/),
      url: `/photos/${data.key}`,
      size: photo.length,
      mime: 'image/jpeg',
      extension: 'jpg',
      width: 60,
      height: 40,
    });
    expect(await place.contents()).toEqual({ [data.key]: sha(photo) });
  });

  test('stores any size byte for byte, and leaves the file that it was given', async () => {
    const place = await newPlace();
    const expected = {};
    for (const size of [0, 1, 8 * MiB, 40 * MiB]) {
      const content = noise(size + 1).subarray(1);
      const storage = async (file, context) => {
        const { key } = await place.storage()(file, context);
        expected[key] = sha(readFileSync(file.path));
      };
      await store(storage, content);
    }
    expect(Object.keys(expected)).toHaveLength(4);
    expect(await place.contents()).toEqual(expected);
  });

  test('keeps a cleaned original name', async () => {
    const place = await newPlace();
    const storage = place.storage({ name: 'original', baseUrl: 'https://example.com/' });
    const names = {
      '写真 #1+&%41=.txt': '写真 #1+&%41=.txt',
      'cafe\u0301.txt': 'café.txt',
      '.a<b>?.txt': 'a_b__.txt',
      [`${'x'.repeat(296)}.txt`]: `${'x'.repeat(251)}.txt`,
    };
    for (const [filename, key] of Object.entries(names)) {
      const url = `https://example.com/${encodeURIComponent(key)}`;
      expect(await store(storage, 'x', {}, filename)).toMatchObject({ key, url });
    }
    expect(Object.keys(await place.contents()).sort()).toEqual(Object.values(names).sort());
  });

  test('a name function makes folders, and cannot leave', async () => {
    const place = await newPlace();
    const storage = place.storage({ name: async (_, { fields }) => fields.to });
    await store(storage, 'x', { fields: { to: '/2026/.summer/a.txt' } });
    await expect(store(storage, 'x', { fields: { to: '../a.txt' } })).rejects.toThrow('".."');
    expect(await place.contents()).toEqual({ '2026/summer/a.txt': sha('x') });
  });

  test.each(SIZES)('never overwrites, also when %s files race', async (_, size) => {
    const place = await newPlace();
    const contents = ['a', 'b', 'c', 'd'].map((seed) => noise(size, seed));
    const put = (content) => store(place.storage({ name: 'original' }), content);
    const stored = [...(await Promise.all(contents.slice(0, 3).map(put))), await put(contents[3])];
    expect(stored.map((it): string => it.key).sort()).toEqual([
      'a-1.txt',
      'a-2.txt',
      'a-3.txt',
      'a.txt',
    ]);
    const expected = stored.map(({ key }, at) => [key, sha(contents[at])]);
    expect(await place.contents()).toEqual(Object.fromEntries(expected));
  });

  test.each(SIZES.flatMap((it) => ['random', 'original'].map((name) => [...it, name])))(
    'one uploadId stores a %s file (%d bytes) once, with %s names',
    async (_, size, name) => {
      const place = await newPlace();
      const content = noise(size);
      const put = (uploadId) => store(place.storage({ name }), content, { uploadId });
      const first = [await put('one'), await put('two')];
      expect([await put('one'), await put('two')]).toEqual(first);
      expect(Object.values(await place.contents())).toEqual([sha(content), sha(content)]);
    },
  );

  test.each(SIZES)('stores nothing of a %s file once it is cancelled', async (_, size) => {
    const place = await newPlace();
    const signal = AbortSignal.abort();
    await expect(store(place.storage(), noise(size), { signal })).rejects.toBe(signal.reason);
    expect(await place.contents()).toEqual({});
  });

  test('works under imageVariants', async () => {
    const place = await newPlace();
    const variants = { thumb: { width: 30, format: 'webp' } } as const;
    const storage = imageVariants(variants, place.storage({ name: 'original' }));
    const [{ data }] = await post({ storage }, photo, 'cat.jpg');
    expect(data).toMatchObject({
      original: { key: 'cat.jpg' },
      variants: { thumb: { key: 'cat-thumb.webp', mime: 'image/webp', width: 30, height: 20 } },
    });
    expect(await place.contents()).toEqual({
      'cat.jpg': sha(photo),
      'cat-thumb.webp': expect.any(String),
    });
  });
}
