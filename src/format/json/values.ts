// Any value as JSON. Nothing here throws for what a value does: a placeholder takes the place of that value alone.
import { UNREADABLE } from '../../logger/event.ts';
import { isRecord } from '../../logger/schema.ts';
import { isError } from '../../logger/terms.ts';
import { writeNumber } from './numbers.ts';
import { errorType, type Fields, freeName, hasField, hasToJson, primitiveFor, read, standIn } from './shapes.ts';
import { writeKey, writeName, writeString } from './strings.ts';
import { writeDate } from './time.ts';
import type { Writer } from './writer.ts';

const ERROR_PARTS = ['message', 'stack', 'cause', 'errors'];

export function writeValue(w: Writer, value: unknown): void {
  if (typeof value === 'string') writeString(w, value);
  else if (typeof value === 'number') writeNumber(w, value);
  else if (typeof value === 'boolean') writeBoolean(w, value);
  else if (value === null || value === undefined) w.ascii('null');
  else if (typeof value === 'object') writeObject(w, value);
  else writeValue(w, primitiveFor(value));
}

function writeBoolean(w: Writer, value: boolean): void {
  w.reserve(5);
  const { view, pos } = w;
  // "true", or "fals" and "e".
  view.setInt32(pos, value ? 0x74727565 : 0x66616c73);
  view.setUint8(pos + 4, 0x65);
  w.pos = pos + (value ? 4 : 5);
}

function writeObject(w: Writer, value: object): void {
  const { ancestors } = w;
  const depth = ancestors.length;
  for (let i = 0; i < depth; i++) {
    if (ancestors[i] !== value) continue;
    writeString(w, '[circular]');
    return;
  }
  if (depth >= w.maxDepth) {
    w.truncated = true;
    writeString(w, '...[cut]');
    return;
  }
  const before = w.length;
  ancestors.push(value);
  try {
    // Reading `constructor` is an inline cache hit, where asking for the prototype is a call.
    if (value.constructor === Object && !hasToJson(value)) writeRecord(w, value);
    else if (Array.isArray(value) && !hasToJson(value)) writeArray(w, value);
    else if (value instanceof Date && value.toJSON === Date.prototype.toJSON) writeDate(w, value);
    else writeSpecial(w, value);
    ancestors.pop();
  } catch {
    ancestors.length = depth;
    w.pos = w.start + before;
    writeString(w, UNREADABLE);
  }
}

function writeSpecial(w: Writer, value: object): void {
  if (isError(value)) {
    writeError(w, value);
    return;
  }
  const other = standIn(value, Math.max(0, w.max - w.length) + 1);
  if (other !== value) writeValue(w, other);
  else if (Array.isArray(value)) writeArray(w, value);
  else writeRecord(w, value);
}

function writeArray(w: Writer, items: readonly unknown[]): void {
  w.byte(0x5b);
  for (let i = 0; i < items.length && !w.full; i++) {
    if (i > 0) w.byte(0x2c);
    let item: unknown;
    try {
      item = items[i];
    } catch {
      item = UNREADABLE;
    }
    writeValue(w, item);
  }
  w.byte(0x5d);
}

/** Every key is written with a comma before it, and the first comma then becomes the brace. */
function writeRecord(w: Writer, source: object): void {
  const open = w.length;
  writeFields(w, source, false);
  if (w.length === open) w.byte(0x7b);
  else w.bytes[w.start + open] = 0x7b;
  w.byte(0x7d);
}

function writeFields(w: Writer, source: object, ofError: boolean): void {
  let renamed: Set<string> | undefined;
  for (const name in source) {
    if (!hasField(source, name)) continue;
    if (w.full) break;
    let value: unknown;
    try {
      value = (source as Fields)[name];
    } catch {
      value = UNREADABLE;
    }
    if (value === undefined) {
      w.skip();
      continue;
    }
    // Of an error's keys only `type` is ours. The others are the error's own, and are written in their places.
    if (ofError && ERROR_PARTS.includes(name)) continue;
    const key = w.keys.findUnlessCrowded(name);
    if (!(key?.wellFormed ?? name.isWellFormed()) || (ofError && name === 'type')) {
      renamed ??= new Set();
      writeName(w, rename(name, source, renamed));
    } else if (key === undefined) {
      writeName(w, name);
    } else {
      writeKey(w, key);
    }
    writeValue(w, value);
  }
}

function rename(name: string, source: object, renamed: Set<string>): string {
  const free = freeName(name, (other) => hasField(source, other) || renamed.has(other));
  renamed.add(free);
  return free;
}

function writeError(w: Writer, error: Error): void {
  w.ascii('{"type":');
  writeString(w, errorType(error));
  writeField(w, 'message', read(error, 'message'));
  writeField(w, 'stack', read(error, 'stack'));
  const fields = errorFields(error);
  writeFields(w, fields, true);
  for (const name of ['cause', 'errors']) {
    const value = read(fields, name);
    writeField(w, name, value === undefined && fields !== error ? read(error, name) : value);
  }
  w.byte(0x7d);
}

/** An error with a `toJSON` has chosen its fields, often to keep a socket or a credential out of logs. */
function errorFields(error: Error): object {
  try {
    const chosen = hasToJson(error) ? error.toJSON() : error;
    return isRecord(chosen) ? chosen : {};
  } catch {
    return { toJSON: UNREADABLE };
  }
}

function writeField(w: Writer, name: string, value: unknown): void {
  if (value === undefined || w.full) return;
  writeKey(w, w.keys.find(name));
  writeValue(w, value);
}
