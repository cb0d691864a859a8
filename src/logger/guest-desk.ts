// The server's side of the threads that use a logger without being its home: workers, nodes and the proxy.
// Broadcast channels reach them wherever they were started, and need nothing of the home thread.
import { BroadcastChannel } from 'node:worker_threads';
import {
  CLOSED,
  type FromGuest,
  KERNEL_RESTARTS,
  type ProxyMail,
  type Sharing,
  type ToGuest,
  toRefusal,
  VERSION,
} from './protocol.ts';
import type { StoredConfig } from './stored.ts';

export const configChannel = ({ name }: Sharing): string => `${name}:config`;
export const deskChannel = ({ name }: Sharing): string => `${name}:desk`;

/** Posts without staying subscribed, so that the sender does not collect other senders' messages. */
export function postOnce(channelName: string, message: FromGuest | ToGuest): void {
  const channel = new BroadcastChannel(channelName);
  channel.postMessage(message);
  channel.close();
}

/** Tells every guest, and any that comes later, that the logger is no more. */
export function announceClosed(sharing: Sharing): void {
  const hadServer = Atomics.exchange(sharing.words, VERSION, CLOSED) !== 0;
  Atomics.notify(sharing.words, VERSION);
  if (hadServer) postOnce(configChannel(sharing), { type: 'closed' });
}

export class GuestDesk {
  readonly #sharing: Sharing;
  readonly #proxy: ProxyMail;
  #latest!: ToGuest;

  constructor(
    sharing: Sharing,
    proxy: ProxyMail,
    config: StoredConfig,
    serve: (message: Exclude<FromGuest, { type: 'hello' }>) => Promise<unknown>,
  ) {
    this.#sharing = sharing;
    this.#proxy = proxy;
    new BroadcastChannel(deskChannel(sharing)).onmessage = (event) => {
      const message = (event as { data: FromGuest }).data;
      const { replyTo, id } = message;
      if (message.type === 'hello') {
        postOnce(replyTo, this.#latest);
        Atomics.notify(sharing.words, VERSION);
        return;
      }
      serve(message).then(
        () => postOnce(replyTo, { type: 'reply', id }),
        (error) => postOnce(replyTo, { type: 'reply', id, refusal: toRefusal(error, 'sink_error') }),
      );
    };
    this.publish(config);
  }

  /** The config is in every guest's queue before the version says so, so a guest that sees the version can fetch it at once. */
  publish(config: StoredConfig): void {
    this.#latest = {
      type: 'config',
      config,
      proxy: this.#proxy,
      life: Atomics.load(this.#sharing.words, KERNEL_RESTARTS),
    };
    postOnce(configChannel(this.#sharing), this.#latest);
    Atomics.store(this.#sharing.words, VERSION, config.version);
    Atomics.notify(this.#sharing.words, VERSION);
  }
}
