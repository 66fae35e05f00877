import { resumableUpload as middleware } from './middleware.js';

const named = { resumableUpload: middleware };
const resumableUpload: typeof middleware & typeof named = Object.assign(middleware, named);

export { resumableUpload as default, resumableUpload as 'module.exports', resumableUpload };
export type { ResumableUploadOptions } from './options.js';
