import { UploadError, type Fields, type WorkflowRunner } from '@koalition/upload';
import type { State } from './state.js';

/** What the tus metadata says of a file, in the terms of a form. */
export interface Announcement {
  field: string;
  filename: string;
  declaredMime: string | undefined;
  fields: Fields;
}

export function readMetadata(metadata: State['metadata']): Announcement {
  const { field, filename, filetype, ...rest } = metadata;
  const fields: Fields = Object.create(null);
  for (const [key, value] of Object.entries(rest)) fields[key] = value ?? '';
  return {
    field: field || 'file',
    filename: filename || 'file',
    declaredMime: filetype || undefined,
    fields,
  };
}

export function enforceFieldLimits(fields: Fields, limits: WorkflowRunner['limits']): void {
  const values = Object.values(fields);
  if (values.length > limits.fields) {
    throw new UploadError(413, `There are more than ${limits.fields} fields (limits.fields).`);
  }
  if (Buffer.byteLength(values.join('')) > limits.fieldsSize) {
    const message = `The fields are larger than ${limits.fieldsSize} bytes (limits.fieldsSize).`;
    throw new UploadError(413, message);
  }
}
