import { s3Storage as factory } from './storage.js';

const named = { s3Storage: factory };
const s3Storage: typeof factory & typeof named = Object.assign(factory, named);

export { s3Storage as default, s3Storage as 'module.exports', s3Storage };
export type { S3StorageOptions } from './options.js';
