import { Client, connect } from './client.js';

export type { ConnectionEvents } from './events.js';
export type { Options } from './options.js';

const main = Object.assign(connect, { Client });

export { main as default, main as 'module.exports', Client };
