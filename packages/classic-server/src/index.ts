import { classicServer as create } from './classic-server.js';
import { ejsRenderer } from './ejs-renderer.js';
import { sendFile } from './send-file.js';

const classicServer = Object.assign(create, { ejsRenderer, sendFile });

export { classicServer as default, classicServer as 'module.exports', ejsRenderer, sendFile };
export type { ClassicServer, Located } from './classic-server.js';
export type { Listing, ListingEntry, ListingExtension, ListingOptions } from './listing/types.js';
export type { ClassicServerOptions, Render, SendFileOptions } from './options.js';
