// The threads that log: the main thread and some workers, each numbering its events from zero.
import { isMainThread, Worker, workerData } from 'node:worker_threads';
import { logger } from 'otp-logger';
import { DOMAIN, messageOf, randomOf, sleep, until } from './events.mjs';

// A sender's shared words.
const WANTED = 0;
const SENDING = 1;
const LOGGED = 2;
const [STOP, PAUSE, GO] = [-1, 0, 1];

/** Otherwise a slow machine gets more events in a round, which makes it slower still. */
const MOST_A_ROUND = 15_000;

async function keepSending({ seed, id, words }) {
  const random = randomOf(seed, id);
  for (let wanted = PAUSE, left = MOST_A_ROUND; wanted !== STOP; await sleep(random() * 10)) {
    wanted = Atomics.load(words, WANTED);
    Atomics.store(words, SENDING, wanted);
    const burst = wanted === GO ? Math.min(left, random() < 0.01 ? 1500 : Math.floor(random() * 30)) : 0;
    left = wanted === GO ? left - burst : MOST_A_ROUND;
    for (let sent = 0; sent < burst; sent++) logger.error(messageOf(seed, id, Atomics.add(words, LOGGED, 1)), DOMAIN);
  }
}

if (!isMainThread) await keepSending(workerData);

export class Senders {
  /** Events of terminated senders, which may have been counted here and not yet logged. */
  inDoubt = 0;
  #seed;
  #running = [];
  #lastId = 0;
  #loggedByEnded = 0;
  #wanted = PAUSE;

  constructor(seed, workers) {
    this.#seed = seed;
    for (let index = 0; index <= workers; index++) this.#running.push(this.#start(index > 0));
  }

  get logged() {
    return this.#running.reduce((sum, { words }) => sum + Atomics.load(words, LOGGED), this.#loggedByEnded);
  }

  go = () => this.#want(GO);
  pause = () => this.#want(PAUSE);
  stop = () => this.#want(STOP);

  /** Terminates a worker wherever it is, and starts another. */
  async replace(random) {
    const index = 1 + Math.floor(random() * (this.#running.length - 1));
    const { worker, words } = this.#running[index];
    await worker.terminate();
    this.#loggedByEnded += words[LOGGED];
    this.inDoubt++;
    this.#running[index] = this.#start(true);
  }

  #start(isWorker) {
    const words = new Int32Array(new SharedArrayBuffer(12));
    words[WANTED] = this.#wanted;
    words[SENDING] = -2;
    const data = { seed: this.#seed, id: this.#lastId++, words };
    if (!isWorker) keepSending(data);
    return { words, worker: isWorker && new Worker(import.meta.filename, { workerData: data }) };
  }

  #want(wanted) {
    this.#wanted = wanted;
    for (const { words } of this.#running) Atomics.store(words, WANTED, wanted);
    return until('the senders', () => this.#running.every(({ words }) => Atomics.load(words, SENDING) === wanted));
  }
}
