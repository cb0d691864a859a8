// The mailbox entry of a sink that wants fields, not a line. It is JSON, so the caller does no more than it would for a
// JSON file, and the bounds and placeholders are that formatter's. The sink's own format is made on the sink's thread.
import { entriesOf } from '../actors/mailbox/batch.ts';
import { jsonFormatter } from '../format/json/formatter.ts';
import { type Content, contentOf } from '../format/json/message.ts';
import { holdsError, renderMessage } from '../format/text/format.ts';
import { READABLE } from '../format/text/print.ts';
import type { Batch } from '../handlers/sink.ts';
import { isRecord } from '../logger/config/schema.ts';
import { type EventParts, type Formatter, type LogEvent, NO_METADATA, toEvent } from '../logger/event.ts';
import { STEERING_KEYS, steers } from '../logger/known-metadata.ts';
import type { Level } from '../logger/levels.ts';
import { read } from '../logger/values/fields.ts';

export type Fields = Record<string, unknown>;

export interface StructuredEntry {
  /** RFC 3339, in UTC, with microseconds. */
  time: string;
  level: Level;
  /** It was logged at pino's `fatal`, which OTP has no level for. */
  fatal: boolean;
  pid: number;
  /** Empty for a report that has no text. */
  text: string;
  /** The message's error, or else the metadata's `err` or `error`. */
  error: Fields | undefined;
  report: Fields | undefined;
  meta: Fields;
  /** Whether it was cut to `maxEventBytes`. */
  truncated: boolean;
}

/** Terms stay on one line, but the line breaks in a format and its strings are kept. */
const UNFOLDED = { depth: Infinity, charsLimit: Infinity, singleLine: true, notation: READABLE };
const MOST_ARGUMENTS_SEARCHED = 1000;

function unfoldedContent(parts: EventParts, room: number): Partial<Content> & { text: string } {
  const { msg } = parts;
  if (msg.kind !== 'format' || msg.args.slice(0, MOST_ARGUMENTS_SEARCHED).some(holdsError))
    return contentOf(parts, room);
  return { text: renderMessage(msg, undefined, UNFOLDED, { left: room }).trimEnd() };
}

/** `textOf` may replace the text that the message gives. */
export function structuredEncoder(textOf?: (event: LogEvent, text: string) => string): Formatter {
  const json = jsonFormatter();
  return {
    format: json.format,
    encode(parts, out) {
      const event = toEvent(parts);
      const { text, error, fields } = unfoldedContent(parts, out.max);
      const msg = textOf?.(event, text) ?? text;
      const { time, trace_id, span_id, trace_flags, ...meta } = event.meta;
      if (meta.pid === parts.pid) meta.pid = undefined;
      if (typeof meta.toJSON === 'function') meta.toJSON = undefined;
      const fatal = read(meta.loggerFormatter ?? {}, 'fatal') === true || undefined;
      for (const key of STEERING_KEYS) if (steers(key, meta[key])) meta[key] = undefined;
      // A field that is cut leaves room for those after it. The ids come first, since they may be the last metadata.
      const report = { msg, fatal, trace_id, span_id, trace_flags, error, fields, meta };
      const { level, pid } = parts;
      json.encode!({ level, msg: { kind: 'report', report }, time, pid, bound: NO_METADATA, own: undefined }, out);
    },
  };
}

/** An error as the JSON formatter, or a serializer in pino's style, has written it. */
export function isErrorShaped(value: unknown): value is Fields {
  return isRecord(value) && typeof value.type === 'string' && typeof value.stack === 'string';
}

export const ERROR_KEYS = ['err', 'error'];

const recordOrNothing = (value: unknown) => (isRecord(value) ? value : undefined);
const decoder = new TextDecoder();

function readEntry(bytes: Uint8Array): StructuredEntry {
  const { time, level, pid, msg, fatal, error, fields, meta, truncated, ...ids } = JSON.parse(decoder.decode(bytes));
  const entry: StructuredEntry = {
    time,
    level,
    fatal: fatal === true,
    pid,
    text: msg ?? '',
    error: recordOrNothing(error),
    report: recordOrNothing(fields),
    meta: { ...ids, ...recordOrNothing(meta) },
    truncated: truncated === true,
  };
  const key = entry.error ? undefined : ERROR_KEYS.find((name) => isErrorShaped(entry.meta[name]));
  if (key !== undefined) {
    entry.error = entry.meta[key] as Fields;
    delete entry.meta[key];
  }
  return entry;
}

export function readEntries(batch: Batch): StructuredEntry[] {
  return entriesOf(batch).map(readEntry);
}

/** The error's stack, followed by those of the errors inside it. */
export function stackOf(error: Fields): string {
  const inner = (label: string, value: unknown) =>
    isRecord(value) && typeof value.stack === 'string' ? `\n${label}: ${stackOf(value)}` : '';
  if (typeof error.stack !== 'string') return '';
  const members = Array.isArray(error.errors) ? error.errors.map((member, i) => inner(`errors[${i}]`, member)) : [];
  const suppression = 'suppressed' in error ? inner('Error', error.error) + inner('Suppressed', error.suppressed) : '';
  return error.stack + suppression + members.join('') + inner('Caused by', error.cause);
}

export interface CallSite {
  file?: string;
  line?: number;
  module?: string;
  /** `module:name/arity`. An `mfa` from `forModule` names none. */
  function?: string;
}

/** Takes `file`, `line` and `mfa` out of `meta`, unless they are a user's fields of another shape. */
export function takeCallSite(meta: Fields): CallSite {
  const site: CallSite = {};
  const { file, line, mfa } = meta;
  if (typeof file === 'string' && Number.isInteger(line)) {
    Object.assign(site, { file, line });
    meta.file = meta.line = undefined;
  }
  const [module, name, arity] = Array.isArray(mfa) && mfa.length === 3 ? mfa : [];
  if (typeof module === 'string' && typeof name === 'string' && typeof arity === 'number') {
    Object.assign(site, { module, function: name === '_' ? undefined : `${module}:${name}/${arity}` });
    meta.mfa = undefined;
  }
  return site;
}
