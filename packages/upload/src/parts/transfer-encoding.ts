import { quote, UploadError } from '../errors.js';
import type { PartHeaders } from './headers.js';
import type { PartSink } from './parser.js';

function base64Sink(sink: PartSink, field: string): PartSink {
  const malformed = (): UploadError =>
    new UploadError(400, `The part ${quote(field)} is declared as base64, but is not.`);
  let rest = '';
  let skipped = 0;
  const emit = (text: string): void => {
    // Some clients encode a file block by block, each with its own padding.
    for (const block of text.split(/(?<==)(?!=)/)) {
      const bytes = Buffer.from(block, 'base64');
      if (bytes.length > 0) sink.write(bytes);
    }
  };
  return {
    write(bytes) {
      const text = bytes.toString('latin1');
      if (/[^\w+/=\s-]/.test(text)) throw malformed();
      // What decodes to nothing counts towards no limit, so it must not go on for ever.
      skipped = /[\w+/-]/.test(text) ? 0 : skipped + text.length;
      if (skipped > 1024) throw malformed();
      rest += text.replace(/\s+/g, '');
      const whole = rest.length - (rest.length % 4);
      emit(rest.slice(0, whole));
      rest = rest.slice(whole);
    },
    end() {
      if (rest.length === 1) throw malformed();
      emit(rest);
      sink.end();
    },
  };
}

/** Undoes a part's Content-Transfer-Encoding, which RFC 7578 §4.7 deprecates and some still send. */
export function decodingSink(sink: PartSink, { field, transferEncoding }: PartHeaders): PartSink {
  if (transferEncoding === 'base64') return base64Sink(sink, field);
  if (!transferEncoding || ['7bit', '8bit', 'binary'].includes(transferEncoding)) return sink;
  throw new UploadError(
    400,
    `The part ${quote(field)} has Content-Transfer-Encoding ${quote(transferEncoding)}. ` +
      'Send it as binary, 8bit, 7bit or base64.',
  );
}
