// The proxy: takes frames from links and logs them here, under the same overload protection as any handler.
import type { ActorContext } from '../actors/actor-thread.ts';
import type { Behaviour } from '../actors/behaviour.ts';
import type { Batch } from '../actors/mailbox/batch.ts';
import type { DropCause } from '../actors/mailbox/ledger.ts';
import { relayProgressTo } from '../actors/mailbox/waiting.ts';
import type { Parts } from '../logger/client/client.ts';
import { PROXY_NAME } from '../logger/config/check.ts';
import type { Address } from '../logger/server/address.ts';
import { countRefused, deliverFrames } from './deliver-frames.ts';
import { FrameReader } from './frames.ts';
import { Link, linkSpec } from './link.ts';
import { WorkerClient } from './worker-client.ts';

/** Each life of the proxy takes over the lanes of the last, so they are held in a name that no thread has. */
const LANE_OWNER = 2 ** 30;

export class ProxyBehaviour implements Behaviour {
  readonly who = PROXY_NAME;
  lossCause: DropCause = 'sinkError';
  readonly #client: WorkerClient;
  readonly #frames = new FrameReader();

  constructor({ options, mailbox }: ActorContext<{ address: Address }>, parts: Parts) {
    relayProgressTo(mailbox);
    this.#client = new WorkerClient({
      address: options.address,
      parts,
      proxyLaneOwner: LANE_OWNER,
      makeLink({ owner }, proxy) {
        owner.releaseLanes(LANE_OWNER);
        return new Link(owner, linkSpec(0, proxy.mailboxBytes, 'relay'), LANE_OWNER, proxy);
      },
    });
    // Throws if the config has not come, which makes this a failed start.
    this.#client.current();
  }

  handle(batch: Batch): number {
    this.#client.catchUp();
    const { link, dispatcher } = this.#client;
    this.lossCause = link === undefined ? 'sinkError' : 'mailboxFull';
    return link === undefined
      ? deliverFrames(batch, this.#frames, dispatcher)
      : countRefused(batch, (start, end) => link.forward(batch.bytes.subarray(start, end)));
  }

  notice(text: string): boolean {
    this.#client.catchUp();
    this.#client.emit('notice', { kind: 'string', text }, { domain: ['otp'] });
    return true;
  }

  // The proxy has no output of its own to look after.
  tick(): void {}
  call(): void {}
  configure(): void {}
  cast(): void {}
}
