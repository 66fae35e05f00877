import { expect, test } from '@jest/globals';
import { repoRoot } from '../../../test/helpers/files';
import { start } from '../../../test/helpers/programs';

test('require() gives Validator, with every named export on it', async () => {
  const script = `
    const main = require('@koalition/xml-validator');
    import('@koalition/xml-validator').then(({ default: imported, 'module.exports': _, ...named }) =>
      console.log(main.name, main === imported, Object.keys(named).every((it) => main[it] === named[it])));`;
  const node = start(process.execPath, ['-e', script], { cwd: repoRoot });
  await node.exited;
  expect(node.output()).toContain('Validator true true');
});
