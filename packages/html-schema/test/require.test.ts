import { expect, test } from '@jest/globals';
import { repoRoot } from '../../../test/helpers/files';
import { start } from '../../../test/helpers/programs';

test('require() gives Schema, with every named export on it', async () => {
  const script = `
    const main = require('@koalition/html-schema');
    import('@koalition/html-schema').then(({ default: imported, 'module.exports': _, ...named }) =>
      console.log(main.name, main === imported, Object.keys(named).every((it) => main[it] === named[it])));`;
  const node = start(process.execPath, ['-e', script], { cwd: repoRoot });
  await node.exited;
  expect(node.output()).toContain('Schema true true');
});
