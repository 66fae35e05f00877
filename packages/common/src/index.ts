export type { Logger } from './logger.js';
export type {
  Exifs,
  Fields,
  Rule,
  RuleInput,
  Storage,
  StorageContext,
  UploadedFile,
  UploadRequest,
} from './upload.js';
