import lipstick, { type Cluster, listen, slot } from '@koalition/lipstick';
import Koa from 'koa';
import http from 'node:http';
import https from 'node:https';

const cluster: Cluster = lipstick();
lipstick('app.js', (error, port) => error?.message ?? port.toFixed());
lipstick({ stickBy: ({ headers, address }) => headers.authorization ?? address }, () => {});
lipstick(new URL('file:///app.js'), { port: process.env.PORT, namedPorts: { plain: 80 } });
cluster.on('workerExit', (exit) => exit.slot satisfies number);
void (cluster.reload() satisfies Promise<void>);
slot() satisfies number | undefined;

listen(new Koa(), 3000) satisfies http.Server;
lipstick.listen((request, response) => response.end(request.url), process.env.PORT);
listen(https.createServer(), { name: 'tls' }, () => {}) satisfies https.Server;

// @ts-expect-error: the key is needed at once
lipstick({ stickBy: async () => 'key' });
// @ts-expect-error: the port is a number
cluster.on('listening', (port: string) => port);
// @ts-expect-error: not an app
listen({});
