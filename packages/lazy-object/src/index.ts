import { assignLazy } from './assign-lazy.js';
import { lazy as create } from './lazy.js';

// TypeScript lets a call narrow a type only if each name in it has a stated type.
const lazy: typeof create & { assignLazy: typeof assignLazy; lazy: typeof create } = Object.assign(
  create,
  { assignLazy, lazy: create },
);

export { assignLazy, lazy, lazy as default, lazy as 'module.exports' };
