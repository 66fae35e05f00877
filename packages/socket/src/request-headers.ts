import type { IncomingHttpHeaders } from 'node:http';

/** What describes the handshake or one hop, and so comes from neither side. */
const OF_THE_CONNECTION =
  /^(connection|keep-alive|upgrade|te|trailer|transfer-encoding|content-length|expect|cookie2?|set-cookie|sec-websocket-.*|sec-fetch-(mode|dest|user))$/;

/** What the handshake says of itself, and a request does not inherit. */
const OF_ONE_REQUEST = /^(accept|accept-encoding|cache-control|pragma|range|if-.*|content-.*)$/;

/** What a request inherits, but may replace. */
const REPLACEABLE = new Set(['authorization', 'accept-language', 'user-agent']);

/** What browsers and proxies vouch for. A frame cannot set it even if the handshake lacks it. */
const VOUCHED_FOR =
  /^(host|origin|via|forwarded(-.*)?|x-forwarded(-.*)?|x-real-.*|x-(original|rewrite|envoy|auth-request|ssl|amzn-oidc|ms-client-principal|appengine)(-.*)?|(.*-)?(client|connecting)-?ip|(x-)?remote-(user|addr|ip|email|groups)|(sec|proxy|cf|cloudfront)(-.*)?)$/;

/** What nearly every frame has, and need not be put to the tests above. */
const COMMON = new Set(['accept', 'accept-encoding', 'content-type']);

// Some servers read `x_real_ip` as `x-real-ip`, and the app may pass a request on to one.
const normalise = (name: string) => name.toLowerCase().replaceAll('_', '-');

/** Decides which of a request's headers come from the handshake and which from its frame. */
export class HeaderPolicy {
  readonly #inherited: Record<string, string> = {};
  readonly #locked: Set<string>;

  constructor(handshake: IncomingHttpHeaders, alsoLocked: readonly string[]) {
    this.#locked = new Set(alsoLocked.map(normalise));
    for (const [name, value] of Object.entries(handshake)) {
      if (typeof value !== 'string' || OF_THE_CONNECTION.test(name)) continue;
      if (OF_ONE_REQUEST.test(name)) continue;
      this.#inherited[name] = value;
      // A proxy may have added it under any name, and that proxy does not see the frames.
      if (!REPLACEABLE.has(name)) this.#locked.add(normalise(name));
    }
  }

  merge(fromFrame: Record<string, string>): Record<string, string> {
    // Adding to an object that was made by spreading is slow.
    const headers = Object.assign({}, this.#inherited);
    for (const name in fromFrame) {
      const value = fromFrame[name]!;
      if (COMMON.has(name) && !this.#locked.has(name)) headers[name] = value;
      else if (this.#allows(normalise(name), value)) headers[name.toLowerCase()] = value;
    }
    return headers;
  }

  #allows(name: string, value: string): boolean {
    // As with `fetch`, a page may name any address of its own origin as the referrer.
    const { origin } = this.#inherited;
    if (name === 'referer' && origin && !value.startsWith(`${origin}/`)) return false;
    return !this.#locked.has(name) && !OF_THE_CONNECTION.test(name) && !VOUCHED_FOR.test(name);
  }
}
