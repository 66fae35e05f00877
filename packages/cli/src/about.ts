import { existsSync, readFileSync } from 'node:fs';

export const HELP = `Usage: koalition [directory] [options]

Shares a folder (by default the current one), and with --upload receives files into it.

  -p, --port N            Port; 0 picks a free one. Default: PORT, then 3000
      --host H            Address to listen on; 0.0.0.0 for all. Default: 127.0.0.1
      --token T           Ask every visitor for this secret. Default: KOALITION_TOKEN
      --workers N         Serve from N processes, which SIGHUP reloads
      --site              Serve index.html, and let pages run their scripts

Receiving files
  -u, --upload            Take uploads. Beyond this machine they always need a token
      --max-size SIZE     The largest file, such as 500MB or 2GiB. Default: 8GiB
      --types LIST        The types to take, such as 'image/*,application/pdf'

HTTPS
      --domain NAME       Get a certificate, and listen on ports 443 and 80 of all
                          addresses. Repeat it for more names
      --agree-tos         Accept the certificate authority's terms of service
      --email ADDRESS     Where the authority can reach you
      --acme-directory D  production, staging or a URL. Default: production
      --http-port N       The plain port, for challenges and redirects. Default: 80

  -h, --help              Show this text
  -v, --version           Show the version

Examples
  koalition ~/Pictures
  koalition inbox --upload --host 0.0.0.0
  curl -F file=@photo.jpg http://127.0.0.1:3000/`;

/** From the nearest package.json: our own, or that of the package in which we are shipped. */
export function version(folder = new URL('.', import.meta.url)): string {
  const manifest = new URL('package.json', folder);
  if (existsSync(manifest)) return JSON.parse(readFileSync(manifest, 'utf8')).version;
  const parent = new URL('..', folder);
  if (parent.href === folder.href) throw new Error('No package.json gives the version.');
  return version(parent);
}
