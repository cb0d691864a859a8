import { copyFields, type Metadata } from './event.ts';

/** `own` with the `file` and `line` of whoever called `method`. What the call gave itself wins. */
export function withCallSite(own: Metadata | undefined, method: unknown): Metadata | undefined {
  const { stackTraceLimit } = Error;
  const holder: { stack?: unknown } = {};
  try {
    // The printed stack rather than V8's frames, so that source maps apply.
    Error.stackTraceLimit = 1;
    Error.captureStackTrace(holder, method as () => void);
    Error.stackTraceLimit = stackTraceLimit;
    const [, place, line] = /\n\s*at (?:.*? \()?(.+?):(\d+):\d+\)?$/.exec(String(holder.stack)) ?? [];
    if (place === undefined) return own;
    const file = place.startsWith('file:') ? process.getBuiltinModule('node:url').fileURLToPath(place) : place;
    const meta: Metadata = { file, line: Number(line) };
    if (own !== undefined) copyFields(meta, own);
    return meta;
  } catch {
    // A frozen Error constructor, or a prepareStackTrace that throws.
    return own;
  }
}
