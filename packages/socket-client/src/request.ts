import { type Body, extractBody, isStream } from './body.js';
import type { Settings } from './options.js';

/** One request, ready for either transport. */
export interface Call {
  url: URL;
  method: string;
  /** With names in lower case. */
  headers: Record<string, string>;
  body: Body;
  /** What else the caller gave, such as `signal` and `redirect`. */
  init: RequestInit;
  redirects: number;
}

const MOST_REDIRECTS = 20;
const REDIRECTS = new Set([301, 302, 303, 307, 308]);

/** RFC 9110, section 9.2.2. */
export const isIdempotent = ({ method }: Call): boolean =>
  ['GET', 'HEAD', 'OPTIONS', 'PUT', 'DELETE'].includes(method);

/** What a request over the socket may set although the handshake had it. */
const REPLACEABLE =
  /^(authorization|user-agent|accept(-encoding|-language)?|cache-control|pragma|range|(if|content)-.*|cookie)$/;

/** Whether the socket would not do all that the call asks for. */
export function needsHttp({ init, headers }: Call, settings: Settings): boolean {
  if (init.credentials === 'omit' || init.integrity || init.keepalive) return true;
  // A page's handshake has none of `settings.headers`. Elsewhere the server holds on to them.
  if (!init.headers || globalThis.location) return false;
  return Object.entries(settings.headers).some(
    ([name, value]) => headers[name] !== value && !REPLACEABLE.test(name),
  );
}

/** The Referer that a page's `fetch` sends under the default policy. */
export function referrerFor({ url, init }: Call): string | undefined {
  const page = globalThis.location;
  if (!page || init.referrer === '' || init.referrerPolicy === 'no-referrer') return undefined;
  return page.origin + (page.origin === url.origin ? page.pathname + page.search : '/');
}

/** The settings of a Request as an `init`, with its body read. */
export async function unwrap(given: Request, init: RequestInit): Promise<RequestInit> {
  const request = new Request(given, init);
  const { method, headers, redirect, integrity, keepalive, cache } = request;
  const body = method === 'GET' || method === 'HEAD' ? null : await request.blob();
  const credentials = request.credentials === 'omit' ? 'omit' : init.credentials;
  const signal = init.signal ?? given.signal;
  return { method, headers, body, signal, redirect, integrity, keepalive, cache, credentials };
}

// A base costs a second parse, which a plain path can do without.
const parseUrl = (input: string | URL, { origin, url }: Settings) =>
  typeof input === 'string' && /^\/\w/.test(input) ? new URL(origin + input) : new URL(input, url);

export function prepare(input: string | URL, init: RequestInit, settings: Settings): Call {
  const url = parseUrl(input, settings);
  if (url.username || url.password) throw new TypeError('A URL may not hold credentials');
  let { method = 'GET' } = init;
  if (/^(delete|get|head|options|patch|post|put)$/i.test(method)) method = method.toUpperCase();
  if (!/^[\w!#$%&'*+.^`|~-]+$/.test(method) || /^(connect|trac[ek])$/i.test(method)) {
    throw new TypeError(`Cannot send a request with the method ${JSON.stringify(method)}`);
  }
  if (init.body != null && (method === 'GET' || method === 'HEAD')) {
    throw new TypeError(`A ${method} request cannot have a body`);
  }
  const headers = url.origin === settings.origin ? { ...settings.headers } : {};
  if (init.headers) for (const [name, value] of new Headers(init.headers)) headers[name] = value;
  const [body, type] = extractBody(init.body);
  if (type) headers['content-type'] ??= type;
  return { url, method, headers, body, init, redirects: 0 };
}

/** The request that follows a redirect, by the Fetch standard, or undefined if there is none. */
export function redirect(call: Call, response: Response, settings: Settings): Call | undefined {
  const { status } = response;
  if (!REDIRECTS.has(status) || call.init.redirect === 'manual') return undefined;
  const location = response.headers.get('location');
  if (location === null) return undefined;
  response.body?.cancel().catch(() => {});
  if (call.init.redirect === 'error') throw new TypeError("Redirected, but `redirect` is 'error'");
  if (call.redirects === MOST_REDIRECTS) throw new TypeError('Redirected more than 20 times');

  // A header's characters are its bytes, which may be UTF-8.
  const url = new URL(
    location.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`),
    call.url,
  );
  if (!/^https?:$/.test(url.protocol)) throw new TypeError(`Redirected to a ${url.protocol} URL`);
  const next = { ...call, url, headers: { ...call.headers }, redirects: call.redirects + 1 };
  const becomesGet =
    status === 303 ? call.method !== 'HEAD' : status <= 302 && call.method === 'POST';
  if (becomesGet) {
    next.method = 'GET';
    next.body = undefined;
    for (const name in next.headers) if (name.startsWith('content-')) delete next.headers[name];
  }
  if (isStream(next.body)) throw new TypeError('Redirected, but a stream cannot be sent twice');
  if (url.origin !== call.url.origin) {
    const secrets = ['authorization', 'proxy-authorization', 'cookie', 'host'];
    for (const name of [...secrets, ...Object.keys(settings.headers)]) delete next.headers[name];
  }
  return next;
}
