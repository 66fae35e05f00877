import classicServer, { type ClassicServer } from '@koalition/classic-server';
import type { ServerResponse } from 'node:http';
import { extendListing } from './page/listing.js';
import type { Settings } from './settings.js';

/** A shared page keeps the styles and pictures beside it, but runs nothing and calls nobody. */
const INERT = [
  'sandbox allow-same-origin allow-downloads',
  "default-src 'self' data:",
  "style-src 'self' 'unsafe-inline'",
  "script-src 'none'",
  "frame-ancestors 'self'",
].join('; ');

function disarm(res: ServerResponse): void {
  // Browsers show a PDF in a viewer with an origin of its own, and some not at all in a sandbox.
  const isPdf = res.getHeader('Content-Type') === 'application/pdf';
  res.setHeader('Content-Security-Policy', isPdf ? "frame-ancestors 'self'" : INERT);
}

/**
 * Serves the folder. Any file in it may be a stranger's, from this run or an earlier one. So
 * whatever lets one file answer for another stays off: index files, a README in the listing, `.gz`
 * sidecars, clean URLs, language variants and templates. Dotfiles are hidden, and with them the
 * command's own files.
 */
export function sharedFolder({ root, site, upload }: Settings): ClassicServer {
  return classicServer(root, {
    zip: true,
    listing: { notes: site, extend: extendListing(upload) },
    // With --site the owner vouches for the files.
    ...(site ? { index: ['index.html', 'index.htm'] } : { setHeaders: disarm }),
  });
}
