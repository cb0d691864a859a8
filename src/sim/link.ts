import { Caller } from './caller.ts';
import type { Mailbox, Message, SimEvent } from './mailbox.ts';
import type { LinkScenario } from './scenario.ts';
import type { LinkDropCause } from './trace.ts';

/** offered = forwarded + dropped. What is forwarded is in the proxy's ledger. */
export interface LinkInfo {
  offered: number;
  forwarded: number;
  dropped: Record<LinkDropCause, number>;
}

/** A node thread's lane in the proxy's mailbox. Like a remote send in OTP, it never drops for the proxy's mode. */
export class Link extends Caller {
  readonly #options: Required<LinkScenario>;
  readonly #dropped = { linkBusy: 0, disconnected: 0 };
  #forwarded = 0;
  #connected = true;

  constructor(sender: number, proxy: Mailbox, options: Required<LinkScenario>) {
    super(sender, proxy);
    this.#options = options;
  }

  connect(connected: boolean): void {
    this.#connected = connected;
  }

  info(): LinkInfo {
    const { linkBusy, disconnected } = this.#dropped;
    const forwarded = this.#forwarded;
    return { offered: forwarded + linkBusy + disconnected, forwarded, dropped: { linkBusy, disconnected } };
  }

  protected override get capacity(): number {
    return this.#options.bytes;
  }

  protected override get patient(): boolean {
    return this.#options.whenBusy === 'wait';
  }

  protected override turnedAway(event: SimEvent): boolean {
    if (this.#connected && !this.mailbox.down) return false;
    this.#drop(event, 'disconnected');
    return true;
  }

  protected override waitsForRoom(): boolean {
    return this.patient;
  }

  protected override foundFull(event: SimEvent): void {
    this.#drop(event, 'linkBusy');
  }

  protected override post(message: Message): void {
    this.#forwarded++;
    super.post(message);
  }

  #drop({ sender, n }: SimEvent, cause: LinkDropCause): void {
    this.#dropped[cause]++;
    this.mailbox.note?.({ kind: 'dropped', sender, n, cause });
  }
}
