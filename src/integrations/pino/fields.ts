// What a call's first argument gives to an event.
import { copyFields, UNREADABLE } from '../../logger/event.ts';
import { isError } from '../../logger/terms.ts';
import type { Fields, Serializers } from './types.ts';

export function copyOf(source: object): Fields {
  const copy = {};
  copyFields(copy, source);
  return copy;
}

/** A plain object, which for most calls is the caller's own. An error, a request or a response gets its usual key. */
export function fieldsOf(first: Fields): Fields {
  try {
    if (first.method && first.headers && first.socket) return { req: summaryOfRequest(first) };
    if (typeof first.setHeader === 'function') return { res: summaryOfResponse(first) };
    if (first.constructor === Object) return first;
    if (isError(first)) return { err: first };
  } catch {
    // Copying spares the fields that can be read.
  }
  return copyOf(first);
}

/** Serializers find the original under `raw`, and formatters do not. */
const withRaw = (summary: Fields, raw: unknown) => Object.defineProperty(summary, 'raw', { value: raw });

function summaryOfRequest(request: Fields): Fields {
  const { id, method, originalUrl, path, url, query, params, headers, info } = request;
  const { remoteAddress, remotePort } = info ?? request.socket;
  const summary = {
    id: typeof id === 'function' ? request.id() : (id ?? info?.id),
    method,
    url: originalUrl ?? (typeof path === 'string' ? path : (url?.path ?? url)),
    query,
    params,
    headers,
    remoteAddress,
    remotePort,
  };
  return withRaw(summary, request.raw ?? request);
}

function summaryOfResponse(response: Fields): Fields {
  const statusCode = response.headersSent ? response.statusCode : null;
  return withRaw({ statusCode, headers: response.getHeaders?.() }, response);
}

/** Copies `fields` only if a serializer applies. A serializer may be there to hide something, so one that throws hides all. */
export function serialize(fields: Fields, serializers: Serializers, keys: readonly string[]): Fields {
  let copy: Fields | undefined;
  for (const key of keys) {
    let value: unknown;
    try {
      const given = fields[key];
      if (given === undefined || !Object.hasOwn(fields, key)) continue;
      value = serializers[key]!(given);
    } catch {
      value = UNREADABLE;
    }
    copy ??= copyOf(fields);
    copy[key] = value;
  }
  return copy ?? fields;
}
