/** A repeatable series of numbers in [0, 1). Each stream of a seed is its own, so adding a sender moves no other. */
export function randomSeries(seed: number, stream: number): () => number {
  let state = scramble(scramble(seed | 0) ^ Math.floor(seed / 2 ** 32)) ^ scramble(stream + 1);
  return () => {
    state = (state + 0x9e3779b9) | 0;
    return (scramble(state) >>> 0) / 2 ** 32;
  };
}

/** MurmurHash3's finaliser: every bit of the input moves about half the bits of the result. */
function scramble(value: number): number {
  const first = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return second ^ (second >>> 16);
}
