import { expect, test } from '@jest/globals';
import { Readable } from 'node:stream';
import acceptLanguage from '@koalition/accept-language';
import Koa from 'koa';
import request from 'supertest';
import { serve } from '../../../test/helpers/servers';

const supported = ['en', 'fr', 'pt_BR'];

async function site(options = {}, handler = (_ctx) => {}) {
  const app = new Koa().use(acceptLanguage({ supported, ...options })).use((ctx) => {
    ctx.body = `<p>${ctx.state.language}`;
    handler(ctx);
  });
  const { url } = await serve(app);
  return (headers = {}, path = '/') => request(url).get(path).set(headers);
}

test('it sets the language, Vary and Content-Language', async () => {
  const get = await site();
  await get({ 'Accept-Language': 'fr-CH, en;q=0.5' })
    .expect('<p>fr')
    .expect('Vary', 'Accept-Language')
    .expect('Content-Language', 'fr');
  await get({ 'Accept-Language': 'pt' }).expect('<p>pt_BR').expect('Content-Language', 'pt-BR');
});

test.each([undefined, '*', 'ja', '*;q=0', ';;=,'])('%p gets the default', async (header) => {
  const headers = header ? { 'Accept-Language': header } : {};
  expect((await (await site())(headers)).text).toBe('<p>en');
  expect((await (await site({ default: 'fr' }))(headers)).text).toBe('<p>fr');
});

test('the query beats the cookie, which beats the header', async () => {
  const get = await site({ query: 'lang', cookie: 'lang' });
  const headers = { 'Accept-Language': 'pt', Cookie: 'a=b; lang=fr' };
  await get(headers, '/?lang=en-GB').expect('<p>en');
  await get(headers, '/?lang=fr&lang=en').expect('<p>en');
  await get(headers).expect('<p>fr').expect('Vary', 'Accept-Language, Cookie');
});

test.each(['ja', '', '*', 'en%0D%0AX:1', '../en'])('a choice of %j is passed over', async (bad) => {
  const get = await site({ query: 'lang', cookie: 'lang' });
  await get({ 'Accept-Language': 'fr', Cookie: `lang=${bad}` }, `/?lang=${bad}`).expect('<p>fr');
});

test('without the options, the query and cookies do not count', async () => {
  const get = await site();
  await get({ Cookie: 'lang=fr' }, '/?lang=fr').expect('<p>en');
});

test('Vary survives a handler that replaces it or sends the head itself', async () => {
  const replacing = await site({}, (ctx) => ctx.set('Vary', 'Origin'));
  await replacing().expect('Vary', 'Origin, Accept-Language');
  const flushing = await site({}, (ctx) => ctx.flushHeaders());
  await flushing().expect(200).expect('Vary', 'Accept-Language');
});

test.each([
  ['its own language', (ctx) => ctx.set('Content-Language', 'la'), 'la'],
  ['a changed state', (ctx) => (ctx.state.language = 'fr'), 'fr'],
  ['a plain string', (ctx) => (ctx.type = 'txt'), 'en'],
  ['a text file', (ctx) => Object.assign(ctx, { type: 'txt', body: Buffer.from('a') }), undefined],
  ['streamed HTML', (ctx) => (ctx.body = Readable.from(['<p>'])), 'en'],
  ['a dated page', (ctx) => (ctx.lastModified = new Date()), 'en'],
  [
    'a static HTML file',
    (ctx) => Object.assign(ctx, { body: Readable.from(['<p>']), lastModified: new Date() }),
    undefined,
  ],
  ['JSON', (ctx) => (ctx.body = {}), undefined],
  ['a style sheet', (ctx) => (ctx.type = 'css'), undefined],
  ['no content', (ctx) => (ctx.body = null), undefined],
])('Content-Language of a response with %s', async (_, handler, expected) => {
  const get = await site({}, handler);
  expect((await get()).headers['content-language']).toBe(expected);
});

test.each([
  [undefined, 'options must be an object'],
  [['en'], 'options must be an object'],
  [{}, 'supported must be an array'],
  [{ supported: [] }, 'supported must be an array'],
  [{ supported: ['en', 'en, fr'] }, 'supported[1] must be a language tag'],
  [{ supported, default: 'de' }, 'default must be one of the supported languages (en, fr, pt_BR)'],
  [{ supported, query: true }, 'query must be'],
  [{ supported, cookie: 'a b' }, 'cookie must be'],
  [{ supported, fallback: 'en' }, 'unknown option fallback'],
])('the options %j are refused', (options: any, message) => {
  expect(() => acceptLanguage(options)).toThrow(message);
});

test('it has a name, and leaves its options alone', () => {
  const options = Object.freeze({ supported: Object.freeze(['en', 'fr']), default: 'fr' });
  expect(acceptLanguage(options).name).toBe('acceptLanguage');
});
