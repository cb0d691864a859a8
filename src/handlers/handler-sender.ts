// The calling thread's half of an actor handler: formats each event straight into this thread's lane of the mailbox.
import type { ActorSpec } from '../actors/behaviour.ts';
import { Mailbox } from '../actors/mailbox/mailbox.ts';
import type { Sender } from '../actors/mailbox/sender.ts';
import { waitUntilRead } from '../actors/mailbox/waiting.ts';
import { hasSyncMode } from '../actors/overload/rule.ts';
import type { ActorSettings } from '../actors/settings.ts';
import { SpillingBuffer } from '../format/entry-buffer.ts';
import type { HandlerSender, SenderHost } from '../logger/config/actor-kind.ts';
import type { HandlerConfig } from '../logger/config/types.ts';
import type { EventParts } from '../logger/event.ts';
import { severity } from '../logger/levels.ts';
import type { Driver } from '../supervisor/supervised-actor.ts';
import type { ActorHandlerConfig, HandlerDefinition, HandlerOptions } from './definition.ts';
import { EntryWriter } from './entry-writer.ts';
import { type InlineLife, openInline } from './inline-handler.ts';
import { RecursionGuard } from './recursion-guard.ts';
import { loadSpool } from './spool/load.ts';
import type { Spool } from './spool/spool.ts';

/** A sender that reads its own mailbox must never wait for the reader. */
const NEVER_WAITS = { syncModeQlen: Infinity, dropModeQlen: Infinity };

export class EntrySender implements HandlerSender {
  readonly name: string;
  readonly mailbox: Mailbox;
  readonly buffers: boolean;
  readonly spool: Spool | undefined;
  settings!: ActorHandlerConfig;
  isInline = false;
  readonly #definition: HandlerDefinition<unknown>;
  readonly #host: SenderHost;
  readonly #guard: RecursionGuard;
  readonly #out = new SpillingBuffer();
  /** Entries logged by a formatter or a getter while the lane was in use. They follow the entry that caused them. */
  readonly #deferred: Uint8Array[] = [];
  #deferredBytes = 0;
  #handler: HandlerConfig | undefined;
  #writer!: EntryWriter;
  #sender: Sender | undefined = undefined;
  #life: InlineLife | undefined = undefined;
  #isWriting = false;
  /** The severity number of `syncLevel`. */
  #syncRank = -1;
  #waitsForAll = false;

  constructor(definition: HandlerDefinition<unknown>, { id }: HandlerConfig, spec: ActorSpec, host: SenderHost) {
    this.name = id;
    this.mailbox = new Mailbox(spec.mailbox);
    this.buffers = definition.buffers;
    this.#definition = definition;
    this.#guard = new RecursionGuard(definition.buffers);
    this.#host = host;
    const { spool } = spec.options as HandlerOptions;
    this.spool = spool && new (loadSpool().Spool)(this.mailbox, spool, (error) => host.sinkFailed?.(id, error));
    this.spool?.holdIfAble();
  }

  configure(handler: HandlerConfig<ActorHandlerConfig>): void {
    const { formatter, config } = handler;
    if (formatter === this.#handler?.formatter && config === this.settings) return;
    this.#handler = handler;
    this.settings = config;
    this.#syncRank = severity(config.syncLevel ?? 'none');
    this.#waitsForAll = this.#host.mayEndUnseen === true && config.syncLevel === undefined && hasSyncMode(config);
    this.#writer = new EntryWriter(this.#definition, formatter, config, (error) =>
      this.#host.formatterCrashed(this.name, error),
    );
    this.#sender?.configure(this.#senderSettings());
  }

  send(parts: EventParts): void {
    const isSync = this.#syncRank >= 0 && severity(parts.level) <= this.#syncRank;
    // Before, too, so that a long queue cannot be the cause of this event's being dropped.
    if (isSync) this.#waitForSink();
    this.#send(parts);
    if (isSync || (this.#waitsForAll && !this.mailbox.isSuspended)) this.#waitForSink();
  }

  #waitForSink(): void {
    if (!this.isInline) waitUntilRead(this.mailbox, this.settings.syncTimeout);
  }

  #send(parts: EventParts): void {
    const sender = this.#sender ?? this.#claimLane();
    if (sender === undefined) return;
    if (this.isInline && !this.#guard.admits()) {
      this.#host.tooDeep();
      return;
    }
    if (this.#isWriting) {
      this.#defer(sender, parts);
      return;
    }
    if (!sender.admit()) {
      this.#refused();
      return;
    }
    const out = this.#out;
    const writer = this.#writer;
    out.aim(sender.ring, sender.pos, sender.end, writer.max);
    this.#isWriting = true;
    try {
      writer.write(parts, out);
    } catch {
      // Even the fallback failed, so the stack has run out.
      sender.refuse('mailboxFull');
      return;
    } finally {
      this.#isWriting = false;
    }
    if (out.bytes === sender.ring) sender.commit(out.pos - out.start);
    else {
      if (!sender.send(out.view())) this.#refused();
      out.shrink();
    }
    if (this.#deferred.length > 0) this.#sendDeferred(sender);
    this.#life?.pump();
  }

  formatNotice(text: string): Uint8Array {
    return this.#writer.notice(text);
  }

  readonly inlineDriver: Driver = {
    reads: 'caller',
    start: (_name, _spec, _wasKilled, events) => {
      const { name: id, mailbox, spool } = this;
      const setup = () => ({ config: this.settings, notice: (text: string) => this.formatNotice(text) });
      mailbox.claimReading('caller');
      this.isInline = true;
      this.#sender?.configure(this.#senderSettings());
      this.#life = openInline({ id, mailbox, spool, definition: this.#definition, guard: this.#guard, setup }, events);
      // For what the sink has logged while it wrote the queue that it found.
      this.#life.pump();
      return this.#life;
    },
  };

  #refused(): void {
    if (this.mailbox.isDown) this.#host.foundDown(this.name);
  }

  #senderSettings(): ActorSettings {
    return this.isInline ? { ...this.settings, ...NEVER_WAITS } : this.settings;
  }

  /** On the first event, so that a thread that never logs costs the mailbox nothing. */
  #claimLane(): Sender | undefined {
    this.#sender = this.mailbox.sender(this.settings.mailboxBytes, this.#host.laneOwner, this.#senderSettings());
    if (this.#sender === undefined) this.mailbox.refuseLaneless();
    // Only now, since the report is an event too.
    this.spool?.reportFailure();
    return this.#sender;
  }

  #defer(sender: Sender, parts: EventParts): void {
    if (this.#deferredBytes >= this.settings.mailboxBytes) sender.refuse('mailboxFull');
    else {
      const entry = this.#writer.entryOf(parts);
      this.#deferred.push(entry);
      this.#deferredBytes += entry.length + 1;
    }
  }

  #sendDeferred(sender: Sender): void {
    this.#deferredBytes = 0;
    for (const entry of this.#deferred.splice(0)) if (sender.admit()) sender.send(entry);
  }
}
