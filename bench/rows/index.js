// A row is one piece of work:
//   servers or contenders  who takes part; a server is a function that listens and gives its port
//   prepare(dir)           makes the files
//   check(contender)       throws unless the answer is right
//   measure(contender)     gives one round's figure, in `unit`
//   must, goal             [peer, how many times its speed ours is to reach]
import { keepAlive, newConnections } from './cluster.js';
import { language, merge } from './functions.js';
import { broadcast, requests } from './socket.js';
import { downloadMemory, largeFile, listing, smallFile } from './static.js';
import { largeUpload, photoUploads, smallUploads, uploadMemory } from './upload.js';

export const rows = [
  [smallFile, largeFile, listing, largeUpload, smallUploads, photoUploads],
  [keepAlive, newConnections, language, merge, ...requests, broadcast],
  [...uploadMemory, ...downloadMemory],
].flat();
