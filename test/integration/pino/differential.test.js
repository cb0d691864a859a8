import fc from 'fast-check';
import pino from 'pino';
import { expect, test } from 'vitest';
import { twins } from './twins.js';

/** Runs `use` on both, which must log and return the same. Gives the lines. */
function alike(use, options) {
  const { ours, theirs, written } = twins(options);
  expect(use(ours)).toEqual(use(theirs));
  const [actual, expected] = written();
  expect(actual).toEqual(expected);
  return actual;
}

const error = Object.assign(new TypeError('broken'), { code: 'E_BROKEN' });
const cyclic = { a: 1 };
cyclic.self = cyclic;
class Point {
  x = 1;
  toJSON() {
    return 'a point';
  }
}

test.each([
  ['no arguments', []],
  ['a text with Erlang directives', ['50% ~p ~n', [1]]],
  ['null', [null]],
  ['null, then a text', [null, 'a %s', 'b']],
  ['undefined, then a text', [undefined, 'a %s', 'b']],
  ['a number', [42]],
  ['false', [false]],
  ['fields alone', [{ a: 1, b: { c: [2] }, gone: undefined }]],
  ['fields with msg', [{ msg: 'inside', a: 1 }]],
  ['fields with msg, and a text', [{ msg: 'inside' }, 'outside']],
  ['an array', [['a', 'b'], 'text']],
  ['an instance', [new Point()]],
  ['an object without a prototype', [Object.assign(Object.create(null), { a: 1 }), 'text']],
  ['inherited fields', [Object.create({ hidden: 1 }), 'text']],
  ['an object after the text', ['text', { ignored: true }]],
  ['an object as the message', [{ a: 1 }, { b: 2 }]],
  ['an error', [error]],
  ['an error and a text', [error, 'while %s', 'paying']],
  ['an error under err', [{ err: error, a: 1 }]],
  ['an error under err, and a text', [{ err: error }, 'text']],
  ['an error under err, and msg', [{ err: error, msg: 'inside' }]],
  ['a string under err', [{ err: 'text' }]],
  ['a cycle in a placeholder', ['%o', cyclic]],
  ['bigints in placeholders', ['%o %j %d', 1n, { n: 2n }, 3n]],
  ['functions in placeholders', ['%o %o', function named() {}, [() => {}][0]]],
])('a call with %s logs what pino logs', (_, args) => {
  expect(alike((log) => log.info(...args))).toHaveLength(1);
  alike((log) => log.child({ a: 0, id: 'r1' }, { msgPrefix: '[x] ' }).warn(...args), { mixin: () => ({ m: 1 }) });
});

test.each([
  ['name and base', { name: 'shop', base: { region: 'eu' } }],
  ['serializers', { serializers: { user: ({ id }) => id, card: () => undefined, msg: (text) => text.toUpperCase() } }],
  ["pino's error serializer", { serializers: { err: pino.stdSerializers.err } }],
  ['redact', { redact: ['user.password', 'card', 'list[*].key', 'err.code', 'headers["x-key"]', 'absent.path'] }],
  ['redact with a wildcard', { redact: { paths: ['*.password'], censor: '***' } }],
  ['redact with remove', { redact: { paths: ['user.password', 'card'], remove: true } }],
  ['a censor function', { redact: { paths: ['user.password', 'card'], censor: (v, path) => `${path}:${v.length}` } }],
  ['mixin', { mixin: (fields, level) => ({ card: 'mixed', seen: Object.keys(fields).length, n: level }) }],
  ['mixinMergeStrategy', { mixin: () => ({ card: 'mixed' }), mixinMergeStrategy: (a, b) => ({ ...a, ...b }) }],
  ['formatters', { name: 'n', formatters: { log: ({ card }) => ({ card }), bindings: ({ name }) => ({ app: name }) } }],
  [
    'hooks.logMethod',
    {
      hooks: {
        logMethod(args, method, level) {
          method.call(this, { count: args.length }, `at ${level}`);
        },
      },
    },
  ],
])('the option %s does what it does in pino', (_, options) => {
  const fields = () => ({
    user: { id: 7, password: 'hunter2' },
    card: '4111',
    list: [{ key: 'k' }],
    headers: { 'x-key': 'k' },
  });
  const lines = alike((log) => {
    const given = fields();
    log.info(given, 'text');
    log.info('with %j', given);
    log.error(error);
    log.error(error, 'text');
    log.child(given).warn('from a child');
    expect(given).toEqual(fields());
  }, options);
  expect(lines).toHaveLength(5);
});

test('custom levels are methods and levels, of children too', () => {
  const lines = alike(
    (log) => {
      log.audit('kept');
      log.info('left out');
      log.child({ a: 1 }).audit('kept');
      return [log.level, log.levelVal, log.levels];
    },
    { customLevels: { audit: 35 }, level: 'audit' },
  );
  expect(lines.map(({ level }) => level)).toEqual(['notice', 'notice']);
});

test('bindings are read when the child is made', () => {
  alike((log) => {
    const user = { id: 1 };
    const child = log.child({ user, level: 'debug' });
    user.id = 2;
    child.info('text');
    return child.bindings();
  });
});

test('the private symbols that pino-http reads tell which fields are bound', () => {
  const { stringifySym, chindingsSym } = pino.symbols;
  const [line] = alike((log) => {
    const child = log.child({ a: 1, user: 'u1' });
    const isBound = (fields) => child[chindingsSym].includes(child[stringifySym](fields).slice(1, -1));
    log.info({ bound: [isBound({ user: 'u1' }), isBound({ user: 'u2' })] });
  });
  expect(line.bound).toEqual([true, false]);
});

test('listeners hear of children and of changes of level', () => {
  const heard = alike((log) => {
    const calls = [];
    log.on('level-change', (...args) => calls.push(args.slice(0, 4)));
    log.onChild = (child) => calls.push(child.bindings());
    log.level = 'debug';
    log.child({ a: 1 }).level = 50;
    log.info('%j', calls);
  });
  expect(heard[0].msg).toBe('[["debug",20,"info",30],{"a":1},["error",50,"debug",20]]');
});

test('any program of calls, children and levels logs what pino logs', () => {
  const methods = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'];
  const level = fc.constantFrom(...methods);
  const value = fc.jsonValue({ maxDepth: 2 }).map((v) => JSON.parse(JSON.stringify(v)));
  const fields = fc.dictionary(fc.constantFrom('a', 'b', 'user', 'x y'), value, { noNullPrototype: true });
  const pieces = fc.constantFrom('%s', '%d', '%i', '%f', '%o', '%O', '%j', '%%', '%x', '%', '~p', ' ', 'é"');
  const text = fc.array(pieces, { maxLength: 6 }).map((parts) => parts.join(''));
  const args = fc.array(fc.option(value, { nil: undefined }), { maxLength: 4 });
  const serializers = fc.constantFrom({ a: (v) => typeof v }, { user: (v) => [v] });
  const options = fc.record({ level, msgPrefix: text, serializers }, { requiredKeys: [] });
  const step = fc.oneof(
    fc.tuple(level, text, args).map(([name, first, rest]) => [name, first, ...rest]),
    fc.tuple(level, fields, text, args).map(([name, first, second, rest]) => [name, first, second, ...rest]),
    fc.tuple(level, fields),
    fc.tuple(
      fc.constant('child'),
      fields,
      fc.option(options, { nil: undefined }).map((o) => o && { ...o }),
    ),
    fc.tuple(fc.constant('setBindings'), fields),
    fc.tuple(fc.constant('level'), level),
  );
  // Where pino throws on a value that has no text, we log a placeholder.
  const printable = ([, steps]) => !/"(toString|valueOf)"/.test(JSON.stringify(steps));
  let logged = 0;
  const run = (program) => (root) => {
    const loggers = [root];
    for (const [which, [name, ...rest]] of program) {
      const log = loggers[which % loggers.length];
      if (name === 'level') log.level = rest[0];
      else if (name === 'child') loggers.push(log.child(...rest));
      else log[name](...rest);
    }
    return loggers.map((log) => [
      log.level,
      log.msgPrefix || '',
      log.bindings(),
      methods.map((m) => log.isLevelEnabled(m)),
    ]);
  };
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(8), step).filter(printable), { maxLength: 30, size: 'max' }), (program) => {
      logged += alike(run(program)).length;
    }),
    { seed: 7, numRuns: 150 },
  );
  expect(logged).toBeGreaterThan(300);
});
