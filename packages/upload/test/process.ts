import { once } from 'node:events';
import http from 'node:http';
import { start } from '../../../test/helpers/programs';
import { FORM_TYPE } from './support';

/** A server in a process of its own, whose default storage tells the size and the peak memory. */
export async function startProcess(tmpDir, options: any = {}) {
  const { shell = '', env = {}, flags = '', prelude = '' } = options;
  const { storage = '({ size }) => ({ size, peak })' } = options;
  const script = `
    import upload from '@koalition/upload';
    import Koa from 'koa';
    // Sampled, because maxRSS starts from that of the process that forked this one.
    let peak = 0;
    setInterval(() => (peak = Math.max(peak, process.memoryUsage.rss())), 5).unref();
    ${prelude}
    const storage = ${storage};
    const app = new Koa().use(upload({ storage }, { tmpDir: ${JSON.stringify(tmpDir)} }));
    const server = app.listen(0, '127.0.0.1', () => console.log('port', server.address().port));
    // A slow test must not write to a connection that has just timed out.
    server.keepAliveTimeout = 0;`;
  const args = [
    '-c',
    `${shell}\nexec "$0" ${flags} --input-type=module -e "$1"`,
    process.execPath,
    script,
  ];
  const server = start('bash', args, { env: { ...process.env, FORCE_COLOR: '0', ...env } });
  const [, port] = await server.printed(/port (\d+)\n/);
  const open = () =>
    http.request({
      host: '127.0.0.1',
      port,
      method: 'POST',
      headers: { 'content-type': FORM_TYPE },
    });
  async function post(chunks) {
    const request = open();
    for (const chunk of chunks) request.write(chunk);
    request.end();
    // An early answer comes while the body is still being sent, and the server takes that too.
    const [[response]] = await Promise.all([once(request, 'response'), once(request, 'finish')]);
    const body = JSON.parse(Buffer.concat(await response.toArray()).toString());
    return { status: response.statusCode, body };
  }
  return { ...server, open, post };
}
