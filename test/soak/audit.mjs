// Checks one round's files against the ledger. Each function returns what is wrong, as sentences.
import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { messageOf } from './events.mjs';

const NOTICE =
  /^Handler \w+ (switched from \w+ to \w+ mode|flushed \d+ log events|overloaded and stopping|restarted|dropped \d+ log events \([\w:, ]+\))$/;

export const sum = (counts) => Object.values(counts).reduce((total, count) => total + count, 0);

/** What a ledger has gained. */
export function gained(now, before) {
  const less = (a, b) => Object.fromEntries(Object.keys(a).map((key) => [key, a[key] - b[key]]));
  return { ...less(now, before), qlen: now.qlen, dropped: less(now.dropped, before.dropped) };
}

function textOf(line) {
  try {
    return line.startsWith('{') ? JSON.parse(line).msg : line;
  } catch {
    return line;
  }
}

/** Reads and removes the files in `folder`. `earlier` has each sender's highest number in earlier rounds. */
export function auditFiles(folder, seed, earlier) {
  const faults = [];
  const found = new Map();
  let lines = 0;
  for (const name of fs.readdirSync(folder).filter((name) => !/^\.|\.(idx|siz)$/.test(name))) {
    const bytes = fs.readFileSync(path.join(folder, name));
    const texts = (name.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString().split('\n');
    fs.rmSync(path.join(folder, name));
    if (texts.pop() !== '') faults.push(`${name} ends in a torn line`);
    const last = new Map();
    for (const text of texts.map(textOf).filter((text) => !NOTICE.test(text))) {
      const [sender, number] = text.split(' ', 2).map(Number);
      if (text !== messageOf(seed, sender, number)) {
        faults.push(`${name} has a torn line: ${text.slice(0, 100)}`);
        continue;
      }
      if (!found.has(sender)) found.set(sender, new Set());
      const isRepeated = found.get(sender).has(number) || number <= (earlier.get(sender) ?? -1);
      if (isRepeated) faults.push(`${name} repeats event ${number} of sender ${sender}`);
      else if (number < last.get(sender)) faults.push(`${name} has event ${number} of sender ${sender} out of order`);
      found.get(sender).add(number);
      last.set(sender, number);
      lines++;
    }
  }
  for (const [sender, numbers] of found)
    earlier.set(
      sender,
      [...numbers].reduce((a, b) => Math.max(a, b)),
    );
  return { lines, faults };
}

/**
 * `logged` events were logged, of which `inDoubt` may not have been. A thread that dies with entries in hand has them
 * counted as `sinkError` though it may have written them, so only that count gives the numbers any slack.
 */
export function auditLedger({ logged, inDoubt, proxy, handler, lines }) {
  const { offered, written, dropped, qlen } = handler;
  const passed = logged - sum(proxy.dropped);
  const laws = [
    [qlen === 0, `${qlen} events are queued after a drain`],
    [offered >= passed - inDoubt, `${passed - offered} events never reached the ledger`],
    [offered <= passed + proxy.dropped.sinkError, `${offered - passed} more events were offered than logged`],
    [lines >= written, `${written - lines} events that count as written are missing`],
    [lines <= written + dropped.sinkError, `${lines - written} more lines than were written`],
  ];
  return laws.filter(([holds]) => !holds).map(([, fault]) => fault);
}

/** A sender or the proxy that is terminated inside a log call has that one event counted as `down`. */
export function auditLossless({ inDoubt, proxy, handler }) {
  const { sinkError: _, down, ...overload } = handler.dropped;
  const isLossless = sum(overload) === 0 && down <= inDoubt + proxy.restarts;
  return isLossless ? [] : [`dropped for overload: ${JSON.stringify(handler.dropped)}`];
}

const MIB = 2 ** 20;
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Fewer rounds than this say nothing about memory. */
export const ROUNDS_FOR_MEMORY = 9;
/** What the allocator's and the collector's moods explain, in MiB. */
const LEEWAY = { rss: 64, heapUsed: 4 };

/** Takes `process.memoryUsage()` after each round. The first third warms up; the last is compared with the second. */
export function auditMemory(samples) {
  const third = Math.floor(samples.length / 3);
  return Object.entries(LEEWAY).flatMap(([kind, leeway]) => {
    const [before, after] = [samples.slice(-2 * third, -third), samples.slice(-third)].map((part) =>
      Math.round(median(part.map((sample) => sample[kind])) / MIB),
    );
    return after > before + leeway ? [`${kind} grew from ${before} to ${after} MiB`] : [];
  });
}
