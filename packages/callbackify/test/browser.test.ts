import { expect, test } from '@jest/globals';
import { openPackagePage } from '../../../test/helpers/package-page';
import { describeWith } from '../../../test/helpers/programs';

declare const exported;

describeWith(['chromium'], 'in a browser', () => {
  test("it calls back, and a callback's throw is the window's error", async () => {
    const page = await openPackagePage('callbackify');
    const seen = await page.evaluate(async () => {
      const log: unknown[] = [];
      addEventListener('unhandledrejection', () => log.push('unhandled rejection'));
      const uncaught = new Promise((resolve) => addEventListener('error', resolve));
      const response = exported.default(new Response('text'), ['text']);
      await response.text((...args) => log.push(args));
      exported.default(() => Promise.reject(0))((error) => {
        log.push(error.code);
        throw error;
      });
      await uncaught;
      await new Promise((resolve) => setTimeout(resolve));
      return log;
    });
    expect(seen).toEqual([[null, 'text'], 'ERR_FALSY_VALUE_REJECTION']);
  });
});
