// A user's sink that appends to `config.file`, and misbehaves when an entry ends in an order such as `!throw`.
// With `config.holds` it keeps what it is given until it is synced or closed. `config.diary` records its lives.
import fs from 'node:fs';

const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

const ORDERS = {
  throw() {
    throw new Error('the sink choked');
  },
  reject: () => Promise.reject(new Error('the sink choked')),
  throwLater: () => new Promise(() => setImmediate(ORDERS.throw)),
  exit: () => process.exit(7),
  block: () => void block(Infinity),
  spin() {
    for (;;);
  },
  hang: () => new Promise(() => {}),
  stall: (ms) => void block(Number(ms)),
  dawdle: (ms) => new Promise((resolve) => setTimeout(resolve, Number(ms))),
};

/** Leaves no piece behind when the disk is full. */
function appendWhole(file, bytes) {
  const fd = fs.openSync(file, 'a');
  try {
    const { size } = fs.fstatSync(fd);
    if (fs.writeSync(fd, bytes) === bytes.length) return;
    fs.ftruncateSync(fd, size);
    throw new Error('the sink is full');
  } finally {
    fs.closeSync(fd);
  }
}

export default ({ file, holds, diary }) => {
  const note = (what) => diary && fs.appendFileSync(diary, `${what}\n`);
  let held = [];
  const flush = () => {
    const bytes = Buffer.concat(held);
    held = [];
    if (bytes.length > 0) appendWhole(file, bytes);
  };
  note('open');
  return {
    write(entries) {
      const [, order, arg] = /!(\w+) ?(\d*)\n/.exec(Buffer.concat(entries).toString('latin1')) ?? [];
      const keep = () => {
        held = held.concat(entries);
        if (!holds) flush();
      };
      const obeying = ORDERS[order]?.(arg);
      return obeying ? obeying.then(keep) : keep();
    },
    sync() {
      if (holds?.failsTo === 'sync') throw new Error('the sink could not sync');
      flush();
    },
    close() {
      flush();
      note('close');
      if (holds?.failsTo === 'close') throw new Error('the sink could not close');
      return holds?.closesIn && ORDERS.dawdle(holds.closesIn);
    },
  };
};
