import { UploadError } from './errors.js';
import { upload as middleware } from './middleware.js';
import { imageSize, validImage } from './rules/image.js';
import { fromField, hasField, hasHeader, pathIs } from './rules/request.js';
import { maxFilesize, minFilesize } from './rules/size.js';
import { mimetypeIn, mimetypeNotIn } from './rules/type.js';
import { diskStorage } from './storage/disk.js';
import { imageVariants } from './storage/image-variants.js';
import { storageNaming } from './storage/naming.js';
import { workflowRunner } from './workflows/runner.js';

const named = {
  diskStorage,
  fromField,
  hasField,
  hasHeader,
  imageSize,
  imageVariants,
  maxFilesize,
  mimetypeIn,
  mimetypeNotIn,
  minFilesize,
  pathIs,
  storageNaming,
  UploadError,
  validImage,
  workflowRunner,
};
const upload: typeof middleware & typeof named = Object.assign(middleware, named);

export {
  upload as default,
  upload as 'module.exports',
  diskStorage,
  fromField,
  hasField,
  hasHeader,
  imageSize,
  imageVariants,
  maxFilesize,
  mimetypeIn,
  mimetypeNotIn,
  minFilesize,
  pathIs,
  storageNaming,
  UploadError,
  validImage,
  workflowRunner,
};
export type { Fields, Logger, UploadedFile } from '@koalition/common';
export type { UploadOptions, UploadState } from './middleware.js';
export type { Limits } from './options.js';
export type { Entry, UploadFailure, UploadSuccess } from './result.js';
export type { DiskStorageOptions } from './storage/disk.js';
export type { StoredVariants, Variant } from './storage/image-variants.js';
export type { NamingOptions, StoredFile } from './storage/naming.js';
export type { WorkflowRunner } from './workflows/runner.js';
export type { Rule, Storage, Workflow } from './workflows/workflow.js';
