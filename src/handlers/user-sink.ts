// actorHandler: a user's sink, with a thread, mailbox, overload protection and supervision of its own.
import type { Eventually } from '../actors/behaviour.ts';
import { entriesOf } from '../actors/reader.ts';
import type { HandlerModule } from '../logger/config.ts';
import { messageOf } from '../logger/error.ts';
import { moduleUrl, requireUrl } from '../logger/from-module.ts';
import { asHandlerCode } from '../logger/handler-code.ts';
import { withRecipe } from '../logger/portable.ts';
import { defineHandler } from './define-handler.ts';
import type { ActorHandlerConfig, SinkDefinition } from './definition.ts';
import type { Sink } from './sink.ts';

/** What the module given to `actorHandler` makes. A throw or a rejection from `write` crashes and restarts it. */
export interface UserSink {
  /** The entries are the sink's to keep. They count as written when this has returned or resolved. */
  write(entries: Uint8Array[]): Eventually<unknown>;
  /** Called by `filesync`, when the handler goes idle, and every `filesyncRepeatInterval`. */
  sync?(): Eventually<unknown>;
  close?(): Eventually<unknown>;
}

type Fields = Record<string, unknown>;

const then = <A, B>(value: Eventually<A>, next: (value: A) => Eventually<B>): Eventually<B> =>
  typeof (value as PromiseLike<A> | undefined)?.then === 'function'
    ? Promise.resolve(value).then(next)
    : next(value as A);

const nothing = () => undefined;

export function userSink(url: string): SinkDefinition<Fields> {
  return {
    open: (config, { inline }) =>
      then(load(url, inline), (exports) => {
        const make = [exports, exports.default, (exports.default as Fields | undefined)?.default].find(
          (found) => typeof found === 'function',
        );
        if (make === undefined)
          throw new Error(`${url} must default-export a function: (config) => ({ write(entries) {} })`);
        return then(
          asHandlerCode(() => (make as (config: Fields) => Eventually<UserSink>)(config)),
          (sink) => adapt(url, sink),
        );
      }),
  };
}

/** An inline sink is loaded at once where it can be, so that it is there for an exit in the first tick. */
function load(url: string, inline: boolean): Eventually<Fields> {
  const failed = (cause: unknown): never => {
    const mend = 'The sink is loaded by its own thread, so a bundler must leave it as a file of its own at that place.';
    const isMissing = /MODULE_NOT_FOUND/.test(String((cause as { code?: unknown } | undefined)?.code));
    throw new Error(`The sink ${url} cannot be loaded: ${messageOf(cause)}${isMissing ? `. ${mend}` : ''}`, { cause });
  };
  if (inline && url.startsWith('file:')) {
    try {
      return requireUrl(url);
    } catch (error) {
      if ((error as { code?: unknown } | undefined)?.code !== 'ERR_REQUIRE_ASYNC_MODULE') failed(error);
    }
  }
  return import(/* webpackIgnore: true */ /* @vite-ignore */ url).catch(failed);
}

function adapt(url: string, sink: UserSink): Sink {
  if (typeof sink?.write !== 'function')
    throw new Error(`The function that ${url} exports must return an object with a write function`);
  const calling = (name: 'sync' | 'close') => () =>
    then(
      asHandlerCode(() => sink[name]?.()),
      nothing,
    );
  return {
    write: (batch) =>
      then(
        asHandlerCode(() => sink.write(entriesOf({ ...batch, bytes: Buffer.from(batch.bytes) }))),
        nothing,
      ),
    sync: calling('sync'),
    finish: calling('sync'),
    close: calling('close'),
  };
}

/** A sink in TypeScript needs the loaders that the application was started with. */
function loadersFor(url: string): string[] | undefined {
  if (!/\.[cm]?tsx?$/.test(url)) return undefined;
  const args = [...(process.env.NODE_OPTIONS?.split(/\s+/) ?? []), ...process.execArgv];
  const isLoader = (arg = '') => /^(-r|--require|--import|--(experimental-)?loader)$/.test(arg);
  return args.filter(
    (arg, i) => isLoader(arg.split('=')[0]) || isLoader(args[i - 1]) || /^--experimental-\w+-types$/.test(arg),
  );
}

/**
 * A handler module for the sink that the module at `url` default-exports as `(config) => UserSink`. The sink is given
 * the handler's `config`, in which it may have keys of its own; those cannot change while it runs.
 */
export function actorHandler<Options extends object = Fields>(
  url: string | URL,
): HandlerModule<Options & ActorHandlerConfig> {
  const href = moduleUrl('actorHandler', url);
  const module = defineHandler<Fields>({
    ...userSink(href),
    name: 'actorHandler',
    sinkName: href,
    settings: { schema: {}, takesAnyKey: true, writeOnce: [], complete: (given) => given },
    buffers: true,
    execArgv: loadersFor(href),
  });
  return withRecipe(module as HandlerModule, 'actorHandler', href);
}
