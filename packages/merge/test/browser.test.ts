import { expect, test } from '@jest/globals';
import { openPackagePage } from '../../../test/helpers/package-page';
import { describeWith } from '../../../test/helpers/programs';

declare const exported;

describeWith(['chromium'], 'in a browser', () => {
  test("it merges an iframe's objects, and keeps DOM nodes whole", async () => {
    const page = await openPackagePage('merge');
    const seen = await page.evaluate(() => {
      const frame: any = document.body.appendChild(document.createElement('iframe')).contentWindow;
      const foreign = frame.JSON.parse('{"a":{"y":2},"list":[2],"__proto__":{"polluted":1}}');
      const result = exported.default({ a: { x: 1 }, list: [1] }, foreign, { node: document.body });
      return {
        merged: [result.a, result.list],
        nodeIsWhole: result.node === document.body,
        polluted: 'polluted' in result,
        replaced: exported.createMerge({ arrays: 'replace' })([1], [2]),
      };
    });
    expect(seen).toEqual({
      merged: [{ x: 1, y: 2 }, [1, 2]],
      nodeIsWhole: true,
      polluted: false,
      replaced: [2],
    });
  });
});
