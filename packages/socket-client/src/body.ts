import { asBytes, type Bytes, toBytes } from './wire.js';

/** Bytes and Blobs can be sent again, after a redirect or over HTTP. A stream cannot. */
export type Body = Bytes | Blob | ReadableStream<Uint8Array> | undefined;

export const isStream = (body: Body): body is ReadableStream<Uint8Array> =>
  body !== undefined && 'getReader' in body;

// The HTML standard's multipart/form-data encoding. As a Blob of Blobs it has a known length, which
// lets the server report progress, and no file is read before its turn.
function encodeForm(form: FormData): [Blob, string] {
  const random = crypto.getRandomValues(new Uint32Array(4));
  const boundary = `----koalition${Array.from(random, (it) => it.toString(36)).join('')}`;
  const crlf = (text: string) => text.replace(/\r\n?|\n/g, '\r\n');
  const escape = (text: string) => text.replace(/[\r\n"]/g, encodeURIComponent);
  const parts: (string | Blob)[] = [];
  for (const [name, value] of form) {
    const head = `--${boundary}\r\nContent-Disposition: form-data; name="${escape(crlf(name))}"`;
    if (typeof value === 'string') {
      parts.push(`${head}\r\n\r\n${crlf(value)}\r\n`);
    } else {
      const type = `Content-Type: ${value.type || 'application/octet-stream'}`;
      parts.push(`${head}; filename="${escape(value.name)}"\r\n${type}\r\n\r\n`, value, '\r\n');
    }
  }
  parts.push(`--${boundary}--\r\n`);
  return [new Blob(parts), `multipart/form-data; boundary=${boundary}`];
}

/** A body as `fetch` would send it, and the Content-Type that goes with it. */
export function extractBody(body: RequestInit['body']): [Body, string?] {
  if (body == null) return [undefined];
  if (typeof body === 'string') return [toBytes(body), 'text/plain;charset=UTF-8'];
  const bytes = asBytes(body);
  if (bytes) return [bytes.slice()];
  if (body instanceof Blob) return [body, body.type];
  if (body instanceof FormData) return encodeForm(body);
  if (body instanceof URLSearchParams) {
    return [toBytes(body.toString()), 'application/x-www-form-urlencoded;charset=UTF-8'];
  }
  // Streams of every kind that this platform's `fetch` takes.
  const response = new Response(body);
  return [response.body ?? undefined, response.headers.get('content-type') ?? undefined];
}

/** The size in bytes, where it is known ahead. */
export function sizeOf(body: Body): number | undefined {
  if (body instanceof Blob) return body.size;
  return isStream(body) ? undefined : body?.length;
}
