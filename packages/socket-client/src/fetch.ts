import { isStream } from './body.js';
import type { Dialer } from './dialer.js';
import type { Settings } from './options.js';
import { type Call, needsHttp, prepare, redirect, unwrap } from './request.js';

/** Waits for `promise`, unless the caller aborts first. */
function wait(promise: Promise<unknown>, signal: RequestInit['signal']): Promise<unknown> {
  if (!signal) return promise;
  signal.throwIfAborted();
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal.reason);
    signal.addEventListener('abort', abort, { once: true });
    promise.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

async function overHttp(dialer: Dialer, settings: Settings, call: Call): Promise<Response> {
  const { url, method, headers, body, init } = call;
  const platform = await dialer.platform;
  await wait(dialer.cookies.settled, init.signal);
  // The socket carries cookies to its server, so HTTP must too.
  const credentials = init.credentials ?? (url.origin === settings.origin ? 'include' : undefined);
  const duplex = isStream(body) ? { duplex: 'half' } : {};
  let response: Response | undefined;
  try {
    response = await platform.fetch(url, {
      ...init,
      method,
      headers,
      body,
      credentials,
      ...duplex,
    });
    if (call.redirects > 0) Object.defineProperty(response, 'redirected', { value: true });
    return response;
  } finally {
    const isNear = url.hostname === settings.url.hostname || response?.redirected;
    if (isNear && credentials !== 'omit' && platform.maySetCookies(response)) dialer.doubtCookies();
  }
}

/** `fetch`, with each hop over the socket if that is open and can do what is asked. */
export async function fetchThrough(
  dialer: Dialer,
  settings: Settings,
  input: string | URL | Request,
  init: RequestInit,
): Promise<Response> {
  let call =
    typeof input === 'object' && 'url' in input
      ? prepare(input.url, await unwrap(input, init), settings)
      : prepare(input, init, settings);
  const { signal } = call.init;
  for (;;) {
    let response: Response | undefined;
    if (call.url.origin === settings.origin && !needsHttp(call, settings)) {
      while (dialer.pending) await wait(dialer.pending, signal);
      signal?.throwIfAborted();
      response = await dialer.link?.request(call);
    }
    response ??= await overHttp(dialer, settings, call);
    const next = redirect(call, response, settings);
    if (!next) return response;
    call = next;
  }
}
