import { chromium } from 'playwright-core';
import { afterTest } from './cleanup';
import { findProgram } from './programs';

/** A headless Chromium that closes when the test ends. Use under `describeWith(['chromium'])`. */
export async function launchBrowser() {
  const browser = await chromium.launch({
    executablePath: findProgram('chromium'),
    args: ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-sync'],
  });
  afterTest(() => browser.close());
  return browser;
}
