import { expect, test } from '@jest/globals';
import { openPackagePage } from '../../../test/helpers/package-page';
import { describeWith } from '../../../test/helpers/programs';

declare const exported;

describeWith(['chromium'], 'in a browser', () => {
  test('values are computed once, and each element has its own', async () => {
    const page = await openPackagePage('lazy-object');
    const seen = await page.evaluate(() => {
      let calls = 0;
      const object = Object.freeze(
        exported.default({ title: () => `${document.title} ${++calls}` }),
      );
      exported.assignLazy(Element.prototype, 'label', (it) => `${it.localName} ${++calls}`);
      const { head, body }: any = document;
      return [calls, object.title, object.title, head.label, body.label, head.label];
    });
    expect(seen).toEqual([0, 'Test 1', 'Test 1', 'head 2', 'body 3', 'head 2']);
  });
});
