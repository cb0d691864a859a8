// actorHandler: a user's sink, with a thread, mailbox, overload protection and supervision of its own.
import type { Eventually } from '../actors/behaviour.ts';
import { entriesOf } from '../actors/mailbox/batch.ts';
import { moduleUrl, requireUrl } from '../logger/config/from-module.ts';
import { withRecipe } from '../logger/config/portable.ts';
import type { HandlerModule } from '../logger/config/types.ts';
import { messageOf } from '../logger/error.ts';
import { asHandlerCode } from '../logger/handler-code.ts';
import { defineHandler } from './define-handler.ts';
import type { ActorHandlerConfig, SinkDefinition } from './definition.ts';
import { codeOf } from './files/paths.ts';
import type { Sink } from './sink.ts';
import { importSink, importUrl } from './sink-loaders.ts';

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

const KEEP_APART =
  'The sink is loaded by its own thread, so a bundler must leave it as a file of its own at that place';
const MENDS: Record<string, string> = {
  MODULE_NOT_FOUND: KEEP_APART,
  ERR_MODULE_NOT_FOUND: KEEP_APART,
  ERR_UNKNOWN_FILE_EXTENSION: 'Compile it to JavaScript, or start Node with a loader for it, such as tsx',
};

/** An inline sink is loaded at once where it can be, so that it is there for an exit in the first tick. */
function load(url: string, inline: boolean): Eventually<Fields> {
  const failed = (cause: unknown): never => {
    const mend = MENDS[codeOf(cause) ?? ''] ?? '';
    throw new Error(`The sink ${url} cannot be loaded: ${messageOf(cause)}${mend && `. ${mend}`}`, { cause });
  };
  if (inline && url.startsWith('file:')) {
    try {
      return requireUrl(url);
    } catch (error) {
      if (codeOf(error) !== 'ERR_REQUIRE_ASYNC_MODULE') failed(error);
    }
  }
  return (inline ? importUrl(url) : importSink(url)).catch(failed);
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
        asHandlerCode(() => sink.write(entriesOf(batch, Buffer.from(batch.bytes)))),
        nothing,
      ),
    sync: calling('sync'),
    finish: calling('sync'),
    close: calling('close'),
  };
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
  });
  return withRecipe(module as HandlerModule, 'actorHandler', href);
}
