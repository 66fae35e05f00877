import type { Fields } from '@koalition/common';
import type { IncomingMessage } from 'node:http';
import { ByteCollector, decodeText } from '../bytes.js';
import { quote, UploadError } from '../errors.js';
import { isTextType } from '../inspection/text-type.js';
import { limitError, type ResolvedLimits } from '../options.js';
import type { Stage } from '../staging/stage.js';
import { readBody } from './body.js';
import { parsePartHeaders, type PartHeaders } from './headers.js';
import { parseHeaderValue } from './parameters.js';
import { PartParser, type PartSink } from './parser.js';
import { decodingSink } from './transfer-encoding.js';

/** Longer than any character set's name. A longer value would be read again for every part. */
const MAX_CHARSET_LENGTH = 64;

interface RawField {
  name: string;
  charset: string | undefined;
  value: ByteCollector;
}

export function isMultipartForm(req: IncomingMessage): boolean {
  return /^\s*multipart\/form-data\s*(;|$)/i.test(req.headers['content-type'] ?? '');
}

function boundaryOf({ headers }: IncomingMessage): string {
  const encoding = headers['content-encoding'];
  if (encoding && encoding.toLowerCase() !== 'identity') {
    throw new UploadError(400, `Send the form without Content-Encoding ${quote(encoding)}.`);
  }
  const boundary = parseHeaderValue(headers['content-type'] ?? '').parameters.get('boundary');
  if (!boundary) {
    throw new UploadError(
      400,
      'Content-Type names no boundary. When sending FormData, do not set Content-Type yourself.',
    );
  }
  // RFC 2046 allows 70 characters, and some clients take more.
  if (!/^[ -~]{1,256}$/.test(boundary)) {
    throw new UploadError(400, 'The boundary must be at most 256 printable ASCII characters.');
  }
  return boundary;
}

function isField({ filename, mime }: PartHeaders): boolean {
  if (filename !== undefined) return false;
  return !mime || isTextType(mime) || mime === 'application/x-www-form-urlencoded';
}

function toFields(raw: RawField[], formCharset: string | undefined): Fields {
  const fields: Fields = Object.create(null);
  for (const { name, charset, value } of raw) {
    const text = decodeText(value.bytes, charset ?? formCharset);
    const earlier = fields[name];
    if (Array.isArray(earlier)) earlier.push(text);
    else fields[name] = earlier === undefined ? text : [earlier, text];
  }
  return fields;
}

/** Reads the whole form. Files go to `stage` as they arrive, and the text fields are returned. */
export async function readForm(
  req: IncomingMessage,
  stage: Stage,
  limits: ResolvedLimits,
): Promise<Fields> {
  const fields: RawField[] = [];
  let fieldsSize = 0;
  let emptyInputs = 0;
  let formCharset: string | undefined;

  function fieldSink({ field: name, charset }: PartHeaders): PartSink {
    const value = new ByteCollector();
    if (fields.push({ name, charset, value }) > limits.fields) {
      throw limitError(limits, 'fields', 'The number of text fields is above');
    }
    return {
      write(bytes) {
        fieldsSize += bytes.length;
        if (fieldsSize > limits.fieldsSize) {
          throw limitError(limits, 'fieldsSize', 'The text fields together are larger than');
        }
        value.add(bytes);
      },
      end() {
        // RFC 7578 §4.6: a form may name its character set in this field.
        if (name !== '_charset_' || value.length > MAX_CHARSET_LENGTH) return;
        formCharset ??= value.bytes.toString();
      },
    };
  }

  function fileSink({ field, filename = '', mime }: PartHeaders): PartSink {
    const open = (): PartSink => stage.add({ field, filename, declaredMime: mime });
    if (filename) return open();
    // With neither name nor content, this is a file input that was left empty.
    let sink: PartSink | undefined;
    return {
      write: (bytes) => (sink ??= open()).write(bytes),
      end() {
        if (sink) sink.end();
        else if (++emptyInputs > limits.files + limits.fields) {
          throw limitError(limits, 'files', 'The number of file inputs is far above');
        }
      },
    };
  }

  const parser = new PartParser(boundaryOf(req), limits, (block) => {
    const headers = parsePartHeaders(block, formCharset);
    return decodingSink(isField(headers) ? fieldSink(headers) : fileSink(headers), headers);
  });
  await readBody(req, (chunk) => {
    parser.feed(chunk);
    return stage.backPressure();
  });
  parser.finish();
  return toFields(fields, formCharset);
}
