import { expect, test } from '@jest/globals';
import merge, { createMerge } from '@koalition/merge';

function loop(fields): any {
  fields.self = fields;
  return fields;
}

test.each([
  ['the first', loop({ a: 1 }), { b: 2 }],
  ['the second', { a: 1 }, loop({ b: 2 })],
  ['both', loop({ a: 1 }), loop({ b: 2 })],
])('a cycle in %s leads back to the result', (_, a, b) => {
  const result = merge(a, b, { c: 3 });
  expect(result.self).toBe(result);
  expect([result.a, result.b, result.c]).toEqual([1, 2, 3]);
});

test('cycles of different lengths merge', () => {
  const long: any = { n: 1, self: { n: 2 } };
  long.self.self = long;
  const result = merge(loop({ a: 1 }), long);
  expect([result.n, result.self.n, result.self.a]).toEqual([1, 2, 1]);
  expect(result.self.self).toBe(result);
});

test('an array may hold itself', () => {
  const list: any[] = [1];
  list.push(list);
  const result = merge(list, [2]);
  expect(result[1]).toBe(result);
  expect(result).toHaveLength(3);
});

test.each(['concat', 'replace', (a, b) => [...b, ...a]] as const)(
  'children find their merged parent, with arrays: %p',
  (arrays) => {
    const tree = (fields) => Object.assign(fields, { children: [{ parent: fields }] });
    const result = createMerge({ arrays })(tree({ a: 1 }), tree({ b: 2 }));
    for (const child of result.children) expect(child.parent).toBe(result);
  },
);

test('a graph in which everything refers to everything keeps its shape', () => {
  const nodes: any[] = Array.from({ length: 60 }, () => ({}));
  for (const node of nodes) Object.assign(node, nodes);
  for (const result of [merge({}, { node: nodes[0] }).node, merge(nodes[0], nodes[1])]) {
    expect(result[59][7] === result[7]).toBe(true);
    expect(nodes.includes(result[7])).toBe(false);
  }
});

test('an input that is also inside the other makes no cycle', () => {
  const base = { a: 1 };
  expect(merge(base, { base })).toEqual({ a: 1, base: { a: 1 } });
  expect(merge({ base }, base)).toEqual({ a: 1, base: { a: 1 } });
});
