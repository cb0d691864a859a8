import vm from 'node:vm';
import fc from 'fast-check';
import { atom, jsonFormatter, prettyFormatter, textFormatter, tuple } from 'otp-logger';
import { expect, test } from 'vitest';
import { toEvent } from '../../src/logger/event.ts';
import { FrameReader, FrameWriter } from '../../src/proxy/frames.ts';

const runs = (numRuns) => ({ seed: Number(process.env.SEED ?? 1), numRuns });
const BASE = { gl: 1 };
const FORMATTERS = [
  jsonFormatter(),
  textFormatter({ template: '$time $metadata[$level] $message\n', metadata: 'all' }),
  prettyFormatter(),
];

class Money {
  constructor(cents) {
    this.cents = cents;
  }
}
class Account {
  password = 'never shown';
  constructor(shown) {
    Object.defineProperty(this, 'toJSON', { value: () => shown });
  }
}
class HttpError extends Error {}
class Registry extends Map {}

function cyclic(value) {
  const loop = { value, list: [] };
  loop.list.push(loop, new Map([['again', loop]]));
  return loop;
}

function revoked() {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  return proxy;
}

const text = fc.string({ unit: fc.constantFrom('a', 'é', '€', '😀', '\n', '"', '\0', ' '), maxLength: 6 });
const key = fc.oneof(
  text,
  fc.constantFrom('__proto__', 'toJSON', 'constructor', 'hasOwnProperty', 'toString', '\0', '1', 'msg'),
);
const { value } = fc.letrec((tie) => {
  const inner = tie('value');
  const list = fc.array(inner, { maxLength: 3 });
  const pairs = fc.array(fc.tuple(key, inner), { maxLength: 3 });
  const leaf = fc.oneof(
    text,
    fc.double(),
    fc.maxSafeInteger(),
    fc.bigInt(),
    fc.date(),
    text.map(atom),
    fc.uint8Array({ maxLength: 4 }),
    fc.float32Array({ maxLength: 2 }),
    fc.constantFrom(
      null,
      undefined,
      true,
      -0,
      Symbol('s'),
      cyclic,
      /a+/gi,
      new URL('file:///a'),
      Promise.resolve(),
      Object(1),
      Buffer.from('b'),
    ),
    fc.constantFrom(
      new ArrayBuffer(2),
      new Headers({ a: 'b' }),
      new URLSearchParams('a=b'),
      new WeakMap(),
      new DOMException('no', 'AbortError'),
    ),
    fc.constant(0).map(() => [revoked(), vm.runInNewContext('({ a: [new RangeError("far")] })')]),
  );
  const branch = fc.oneof(
    list,
    pairs.map(Object.fromEntries),
    pairs.map((entries) => Object.assign(Object.create(null), Object.fromEntries(entries))),
    list.map((items) => tuple(...items)),
    list.map((items) => new Set(items.filter((item) => typeof item === 'string'))),
    pairs.map((entries) => new Map(entries)),
    pairs.map((entries) => new Registry(entries)),
    inner.map((cents) => new Money(cents)),
    fc.oneof(text, list, fc.record({ id: inner })).map((shown) => new Account(shown)),
    inner.map(cyclic),
    fc
      .tuple(text, inner, inner)
      .map(([message, cause, status]) => Object.assign(new HttpError(message, { cause }), { status })),
    list.map((errors) => new AggregateError(errors, 'several')),
    inner.map((ok) => ({
      ok,
      get broken() {
        throw new Error('getter');
      },
    })),
  );
  return { value: fc.oneof({ maxDepth: 3, depthSize: 'small' }, leaf, branch) };
});

const fields = fc.dictionary(fc.constantFrom('a', 'b', 'user'), value, { maxKeys: 2, noNullPrototype: true });
const reportCb = fc.constantFrom(
  undefined,
  (report) => ['~p!', [report.a]],
  (_report, _options) => 'two',
  () => 5,
);
const event = fc.record({
  level: fc.constantFrom('emergency', 'debug'),
  time: fc.constant(1_700_000_000_000_001),
  pid: fc.nat(),
  msg: fc.oneof(
    text.map((text) => ({ kind: 'string', text })),
    fields.map((report) => ({ kind: 'report', report })),
    value.map((arg) => ({ kind: 'format', format: '~p', args: [arg] })),
  ),
  bound: fields,
  own: fc.option(
    fc.tuple(fields, reportCb).map(([own, reportCb]) => (reportCb ? { ...own, reportCb } : own)),
    { nil: undefined },
  ),
});

function frameOf(parts, maxBytes = 1 << 20) {
  const frame = new FrameWriter(maxBytes).write(parts);
  return frame && Buffer.concat([frame.head, frame.body]);
}

test('whatever crosses a link prints as it would have locally', () => {
  const property = fc.property(event, (parts) => {
    const arrived = toEvent(new FrameReader().read(frameOf(parts), BASE));
    const local = toEvent({ ...parts, bound: { ...BASE, ...parts.bound } });
    for (const { format } of FORMATTERS) expect(format(arrived)).toBe(format(local));
  });
  fc.assert(property, runs(1000));
});

test('a damaged frame is refused or printable, and spoils no later frame', () => {
  const reader = new FrameReader();
  const sound = {
    level: 'info',
    msg: { kind: 'string', text: 'sound' },
    time: 1,
    pid: 2,
    bound: { a: 1 },
    own: { b: [2n] },
  };
  let refused = 0;
  const damage = fc.array(
    fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(0xdd, 0xdf, 0xdb, 0xc7, 0xd4, 0x72, 0xc1))),
    { maxLength: 4 },
  );
  const property = fc.property(event, damage, fc.option(fc.nat()), (parts, changes, cut) => {
    const frame = frameOf(parts);
    for (const [at, byte] of changes) frame[at % frame.length] = byte;
    const damaged = frame.subarray(0, cut === null ? undefined : cut % frame.length);
    const neighbour = frameOf(sound);
    const batch = Buffer.concat([neighbour, damaged, neighbour]);
    const end = neighbour.length + damaged.length;
    // Each with a new reader, since one that knows a frame's id does not read its bound metadata, damaged or not.
    const isRefused = (bytes, ...range) => new FrameReader().read(bytes, BASE, ...range) === undefined;
    expect(isRefused(batch, neighbour.length, end)).toBe(isRefused(damaged));
    const arrived = reader.read(batch, BASE, neighbour.length, end);
    if (arrived === undefined) refused++;
    else for (const { format } of FORMATTERS) expect(format(toEvent(arrived))).toMatch(/\n$/);
    expect(reader.read(batch, BASE, end)).toEqual({ ...sound, bound: { ...BASE, a: 1 } });
  });
  fc.assert(property, runs(1500));
  expect(refused).toBeGreaterThan(100);
});

test('a value too large for the link is given up on without being read to its end', () => {
  let reads = 0;
  const endless = new Proxy([], { get: (_, key) => (key === 'length' ? 2 ** 32 - 1 : reads++) });
  expect(
    frameOf({ level: 'info', msg: { kind: 'report', report: { endless } }, time: 1, pid: 2, bound: {} }, 4096),
  ).toBeUndefined();
  expect(reads).toBeLessThan(5000);
});
