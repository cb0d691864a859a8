// From a path to text, however an editor saved the file.
import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import { LoggerError, messageOf } from '../logger/error.ts';
import { mistake, type Source } from './source.ts';

export const MAX_FILE_BYTES = 1024 * 1024;

/** What Windows puts at 0x80 to 0x9f, where Latin-1 has controls. Some Node versions' decoders leave them out. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

export function readSource(path: string): Source {
  let bytes: Buffer;
  try {
    bytes = readBounded(path);
  } catch (cause) {
    throw new LoggerError('bad_config', `${path}: Cannot read the config file: ${messageOf(cause)}`, { cause });
  }
  return decode(path, bytes);
}

function readBounded(path: string): Buffer {
  // Without O_NONBLOCK, opening a FIFO would wait for a writer.
  const fd = fs.openSync(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
  try {
    const stats = fs.fstatSync(fd);
    if (!stats.isFile()) throw new Error('it is not a regular file.');
    if (stats.size > MAX_FILE_BYTES) {
      throw new Error(`it is too large. Its size is ${stats.size} bytes, and the limit is ${MAX_FILE_BYTES} (1 MiB).`);
    }
    const bytes = Buffer.alloc(stats.size);
    return bytes.subarray(0, fs.readSync(fd, bytes));
  } finally {
    fs.closeSync(fd);
  }
}

export function decode(path: string, bytes: Buffer): Source {
  const source = (text: string) => ({ path, text: text.replace(/^\ufeff+/, '').replace(/\r+\n|\r+/g, lineEnd) });
  const mark = bytes.toString('hex', 0, 4);
  if (/^(fffe0000|0000|..000000)/.test(mark)) {
    throw mistake({ source: source(''), at: 0 }, 'The file is UTF-32, or is not text. Save it as UTF-8.');
  }
  // A config starts with an ASCII character, so UTF-16 shows itself even without a byte-order mark.
  const bigEndian = /^(feff|00)/.test(mark);
  if (bigEndian || /^(fffe|..00)/.test(mark)) {
    const units = Buffer.from(bytes.subarray(0, bytes.length & ~1));
    return source((bigEndian ? units.swap16() : units).toString('utf16le'));
  }

  const latin1 = bytes.toString('latin1');
  const markedUtf8 = mark.startsWith('efbbbf');
  if (!markedUtf8 && declaresLatin1(latin1)) return source(latin1);
  const utf8 = source(bytes.toString('utf8'));
  if (isUtf8(bytes)) return utf8;
  if (markedUtf8 || /[^\0-\x7f\ufffd]/.test(utf8.text)) {
    const cause = 'This byte is not UTF-8, though other parts of the file are. Save the file as UTF-8.';
    throw mistake({ source: utf8, at: utf8.text.indexOf('\ufffd') }, cause);
  }
  return source(latin1.replace(/[\x80-\x9f]/g, (control) => WINDOWS_1252[control.charCodeAt(0) - 0x80]!));
}

/** CRs before an LF are part of that line's end. Each other CR ends a line. */
function lineEnd(run: string): string {
  return run.endsWith('\n') ? '\n' : '\n'.repeat(run.length);
}

/** Erlang's `%% coding: latin-1`, in a comment on one of the first two lines. */
function declaresLatin1(text: string): boolean {
  return text.split('\n', 2).some((line) => /%.*coding\s*[:=]\s*latin-?1/i.test(line.slice(0, 200)));
}
