import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { launchBrowser } from './browser';
import { repoRoot } from './files';
import { serve } from './servers';

/**
 * A Chromium page that has loaded a package's built files as they are, with no bundler. Its
 * exports are the global `exported`. Use under `describeWith(['chromium'])`.
 */
export async function openPackagePage(name: string) {
  const { url } = await serve(async (request, response) => {
    if (!/^\/[\w-]+\.js$/.test(request.url)) {
      response.setHeader('Content-Type', 'text/html').end('<!doctype html><title>Test</title>');
      return;
    }
    const source = await readFile(join(repoRoot, 'packages', name, 'dist', request.url));
    response.setHeader('Content-Type', 'text/javascript').end(source);
  });
  const page = await (await launchBrowser()).newPage();
  await page.goto(url);
  await page.evaluate("import('/index.js').then((module) => { globalThis.exported = module; })");
  return page;
}
