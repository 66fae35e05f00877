// A client written from the README alone, so that these tests also pin the wire format.
import WebSocket from 'ws';
import { afterTest } from '../../../test/helpers/cleanup';
import { until } from '../../../test/helpers/until';

export const [HELLO, REQUEST, RESPONSE, DATA, END, CREDIT, CANCEL] = [1, 2, 3, 4, 5, 6, 7];
export const [REFUSE, TICKET, CHECK, LEAVE, HEARTBEAT, BYTES] = [8, 9, 10, 11, 12, 13];

export function frame(type, id = 0, meta?, payload: string | Buffer = '') {
  const json = Buffer.from(meta === undefined ? '' : JSON.stringify(meta));
  const head = Buffer.alloc(9, type);
  head.writeUInt32BE(id, 1);
  head.writeUInt32BE(json.length, 5);
  return Buffer.concat([head, json, Buffer.from(payload)]);
}

/** Resolves when the handshake is answered, whether with 101 or not. */
export async function rawClient(url, headers = {}, protocol: string | string[] = 'koalition.v1') {
  const ws = new WebSocket(url.includes('/', 8) ? url : `${url}/socket`, protocol, { headers });
  afterTest(() => ws.terminate());
  const frames: any[] = [];
  const texts: string[] = [];
  ws.on('error', () => {});
  ws.on('message', (bytes: Buffer, isBinary) => {
    if (!isBinary) return texts.push(bytes.toString());
    const end = 9 + bytes.readUInt32BE(5);
    const meta = end > 9 ? JSON.parse(bytes.toString('utf8', 9, end)) : undefined;
    const payload = bytes.subarray(end);
    return frames.push({ type: bytes[0], id: bytes.readUInt32BE(1), meta, payload });
  });
  const closed = new Promise<{ code; reason }>((resolve) => {
    ws.on('close', (code, reason) => resolve({ code, reason: reason.toString() }));
  });
  const answer = await new Promise<{ status; headers; body? }>((resolve, reject) => {
    ws.once('error', reject);
    ws.on('upgrade', (res) => ws.on('open', () => resolve({ status: 101, headers: res.headers })));
    ws.on('unexpected-response', async (_, res) => {
      const body = Buffer.concat(await res.toArray()).toString();
      resolve({ status: res.statusCode, headers: res.headers, body });
    });
  });
  const send = (...args: Parameters<typeof frame>) => ws.send(frame(...args));
  const got = async (type, id = 0) =>
    (await until(() => frames.find((it) => it.type === type && it.id === id)))!;
  let lastId = 1000;
  /** A request whose response fits one frame. */
  function request(path, requestHeaders = {}, method = 'GET') {
    send(REQUEST, ++lastId, { method, url: path, headers: requestHeaders });
    return got(RESPONSE, lastId);
  }
  return { ...answer, ws, frames, texts, closed, send, got, request };
}
