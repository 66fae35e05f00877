import { lipstick as start } from './lipstick.js';
import { listen, slot } from './listen.js';

const lipstick = Object.assign(start, { listen, slot });

export { lipstick as default, lipstick as 'module.exports', listen, slot };
export type { Done } from './lipstick.js';
export type { App, ListenOptions } from './listen.js';
export type { Options, RequestHead, StickBy } from './options.js';
export type { Cluster, ClusterEvents, WorkerExit, WorkerInfo } from './primary/cluster.js';
