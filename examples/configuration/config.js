import { readFile } from 'node:fs/promises';
import callbackify from '@koalition/callbackify';
import lazy from '@koalition/lazy-object';
import { createMerge } from '@koalition/merge';

const defaults = {
  server: { host: '127.0.0.1', port: 3000 },
  site: { name: 'Example', locale: 'en', currency: 'USD', features: ['prices'] },
};

// A variable that is not set leaves the earlier layers' value in place.
const merge = createMerge({ skipUndefined: true });

async function readSettings(file) {
  try {
    const bytes = await readFile(file);
    // Windows tools may save UTF-16, or start with a byte order mark, which TextDecoder drops.
    const encoding = { 0xff: 'utf-16le', 0xfe: 'utf-16be' }[bytes[0]] ?? 'utf-8';
    const settings = JSON.parse(new TextDecoder(encoding, { fatal: true }).decode(bytes));
    if (Object.getPrototypeOf(settings ?? []) === Object.prototype) return settings;
    throw new TypeError('it must hold a JSON object');
  } catch (cause) {
    throw new Error(`Cannot read ${file}: ${cause.message}`, { cause });
  }
}

/** The defaults, then the file, then the environment. Await it, or pass a callback. */
export const loadConfig = callbackify(async (file, env) => {
  const settings = merge(defaults, await readSettings(file), {
    server: { port: env.PORT ? Number(env.PORT) : undefined },
    site: { locale: env.SITE_LOCALE },
  });
  // A formatter is slow to make, so it waits for the first request that shows a price.
  const money = ({ site }) =>
    new Intl.NumberFormat(site.locale, { style: 'currency', currency: site.currency });
  return lazy({ money }, settings);
});
