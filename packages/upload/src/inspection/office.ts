// file-type reads a zip from its start, and gives up at a large entry that was written as a stream
// or after 1,024 entries. The zip's central directory, at its end, names them all.
import { open } from 'node:fs/promises';
import type { Content } from './inspect.js';

/** Holds the central directory of some 10,000 entries. */
const TAIL_SIZE = 1024 * 1024;
/** APPNOTE.TXT §4.3.12: a record has this signature, and the entry's name after 46 bytes. */
const RECORD = Buffer.from('PK\x01\x02', 'latin1');
const NAME_OFFSET = 46;
/** §4.3.16: the last record, which gives the size of the directory before it. */
const END_RECORD = Buffer.from('PK\x05\x06', 'latin1');
const END_RECORD_SIZE = 22;

const MAIN_PARTS = [
  ['doc', 'word', 'document.xml'],
  ['xls', 'xl', 'workbook.xml'],
  ['ppt', 'ppt', 'presentation.xml'],
] as const;

async function readTail({ head, path, size }: Content): Promise<Buffer> {
  if (head.length === size) return head;
  const handle = await open(path);
  try {
    const buffer = Buffer.alloc(Math.min(size, TAIL_SIZE));
    await handle.read({ buffer, position: size - buffer.length });
    return buffer;
  } finally {
    await handle.close();
  }
}

function entryNames(tail: Buffer): Set<string> {
  const names = new Set<string>();
  const end = tail.lastIndexOf(END_RECORD);
  if (end < 0 || end + END_RECORD_SIZE > tail.length) return names;
  let at = end - tail.readUInt32LE(end + 12);
  while (at >= 0 && at + NAME_OFFSET <= end && RECORD.equals(tail.subarray(at, at + 4))) {
    const nameEnd = at + NAME_OFFSET + tail.readUInt16LE(at + 28);
    names.add(tail.toString('latin1', at + NAME_OFFSET, nameEnd));
    // An extra field and a comment follow the name.
    at = nameEnd + tail.readUInt16LE(at + 30) + tail.readUInt16LE(at + 32);
  }
  return names;
}

/** `docx`, `xlsm` and so on, if the zip has the entries of such a document. */
export async function officeExtension(zip: Content): Promise<string | undefined> {
  const names = entryNames(await readTail(zip));
  if (!names.has('[Content_Types].xml')) return undefined;
  for (const [kind, folder, part] of MAIN_PARTS) {
    if (!names.has(`${folder}/${part}`)) continue;
    return kind + (names.has(`${folder}/vbaProject.bin`) ? 'm' : 'x');
  }
  return undefined;
}
