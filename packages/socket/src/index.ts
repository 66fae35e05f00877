import { attach } from './attach.js';
import { redisAdapter } from './redis-adapter.js';
import { SocketServer } from './server.js';
import { Socket } from './socket.js';

export type { Adapter, AdapterHost, Channel } from './adapter.js';
export type { TransportState } from './attach.js';
export type { Limits, Options } from './options.js';
export type { RedisAdapterOptions, RedisClient } from './redis-adapter.js';
export type { Room } from './socket.js';

const main = Object.assign(attach, { redisAdapter, Socket, SocketServer });

export { main as default, main as 'module.exports', redisAdapter, Socket, SocketServer };
