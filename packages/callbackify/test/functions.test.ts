import { expect, jest, test } from '@jest/globals';
import callbackify from '@koalition/callbackify';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { repoRoot } from '../../../test/helpers/files';
import { start } from '../../../test/helpers/programs';

const failure = new Error('failed');
function throwing() {
  throw failure;
}

test('it returns the same promise with a callback and without', () => {
  const promise = Promise.resolve(1);
  const fn = callbackify(() => promise);
  expect(fn()).toBe(promise);
  expect(fn(() => {})).toBe(promise);
});

test.each<[string, () => unknown, unknown[]]>([
  ['resolves', async () => 1, [null, 1]],
  ['returns', () => 0, [null, 0]],
  ['rejects', () => Promise.reject(failure), [failure]],
  ['rejects with text', () => Promise.reject('no'), ['no']],
  ['throws', throwing, [failure]],
  // oxlint-disable-next-line unicorn/no-thenable
  ['settles twice', () => ({ then: (yes, no) => [yes(1), yes(2), no(failure)] }), [null, 1]],
])('when the function %s, the callback runs once, and later', async (_, fn, expected) => {
  const callback = jest.fn();
  void callbackify(fn)(callback);
  expect(callback).not.toHaveBeenCalled();
  await nextTurn();
  expect(callback.mock.calls).toEqual([expected]);
});

test('without a callback, a throw is a rejection', async () => {
  await expect(callbackify(throwing)()).rejects.toBe(failure);
});

test.each([undefined, null, false, 0, ''])('a rejection with %p is an Error', async (reason) => {
  const callback = jest.fn();
  await expect(callbackify(() => Promise.reject(reason))(callback)).rejects.toBe(reason);
  const [error] = callback.mock.calls[0];
  expect(error).toBeInstanceOf(Error);
  expect(error).toMatchObject({ code: 'ERR_FALSY_VALUE_REJECTION', reason });
});

test('it passes on `this` and every argument but the callback', async () => {
  const [fn, callback, other] = [jest.fn(), jest.fn(), () => {}];
  const self = { method: callbackify(fn) };
  await self.method(1, other, callback);
  await self.method(other, undefined);
  expect(fn.mock.calls).toStrictEqual([
    [1, other],
    [other, undefined],
  ]);
  expect(fn.mock.contexts[0]).toBe(self);
  expect(callback.mock.contexts[0]).toBe(self);
});

test('it keeps the name, length and properties', async () => {
  const add = callbackify(
    Object.assign(
      async function add(a, b) {
        return a + b;
      },
      { version: 2 },
    ),
  );
  expect([add.name, add.length, add.version]).toEqual(['add', 2, 2]);
});

test('it is idempotent, but not fooled by a function that inherits the mark', () => {
  const once = callbackify(async () => {});
  expect(callbackify(once)).toBe(once);
  const heir = Object.setPrototypeOf(async () => {}, once);
  expect(callbackify(heir)).not.toBe(heir);
});

test.each([
  ['a handled failure', 'fails(() => console.log("called"))', 'called\n'],
  ['a failure without a callback', 'fails()', 'unhandledRejection failed\n'],
  ['a throw after success', 'works(throws).then(() => {})', 'called\nuncaughtException thrown\n'],
  ['a throw after failure', 'fails(throws)', 'called\nuncaughtException thrown\n'],
])('what the process sees of %s', async (_, call, output) => {
  const script = `
    const callbackify = require('@koalition/callbackify');
    for (const event of ['uncaughtException', 'unhandledRejection']) {
      process.on(event, (error) => console.log(event, error.message));
    }
    const works = callbackify(async () => {});
    const fails = callbackify(async () => { throw new Error('failed'); });
    const throws = () => { console.log('called'); throw new Error('thrown'); };
    ${call};`;
  const node = start(process.execPath, ['--no-warnings', '-e', script], { cwd: repoRoot });
  await node.exited;
  expect(node.output()).toBe(output);
});
