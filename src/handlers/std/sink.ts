// Picks stdHandler's sink by what the output turns out to be.

import { namedOutput, standardOutput } from '../../logger/descriptors.ts';
import { statOf } from '../files/paths.ts';
import { cannot } from '../files/trouble.ts';
import type { Sink, SinkContext } from '../sink.ts';
import { FileSink } from './file-sink.ts';
import type { FileOptions, StdOptions } from './settings.ts';
import { StreamSink } from './stream-sink.ts';

/** Names for the standard streams. They cannot be opened when they lead to a socket, and must never be rotated. */
const STANDARD_NAME = /^\/(?:dev\/std(out|err)|(?:dev|proc\/self)\/fd\/([12]))$/;

export function openStdSink(options: StdOptions, context: SinkContext): Sink<StdOptions> {
  if (options.type !== 'file') return openStandard(options.type === 'standardIo' ? 1 : 2, context);
  const { file } = options as FileOptions;
  const standard = STANDARD_NAME.exec(file);
  if (standard) return openStandard(standard[1] === 'out' || standard[2] === '1' ? 1 : 2, context);
  try {
    const stats = statOf(file);
    if (stats === undefined || stats.isFile()) return new FileSink(options as FileOptions, context);
    return new StreamSink(namedOutput(file, stats), file, context);
  } catch (error) {
    throw cannot(`open the log ${file}`, error);
  }
}

function openStandard(fd: 1 | 2, context: SinkContext): Sink<StdOptions> {
  const name = fd === 1 ? 'stdout' : 'stderr';
  const direct = new StreamSink(standardOutput(fd), name, context);
  if (!context.inline) return direct;
  const unpatched = process.getBuiltinModule('node:stream').Writable.prototype.write;
  return {
    write(batch) {
      const stream = process[name];
      if (stream.write === unpatched) return direct.write(batch);
      // Whoever replaced `write` (a serverless host, a test runner) expects the output to pass through it, as text.
      stream.write(Buffer.from(batch.bytes.buffer, batch.bytes.byteOffset, batch.endOf(batch.count - 1)).toString());
      return 0;
    },
    close: () => direct.close(),
  };
}
