// Every event follows from the seed, its sender and its number, so that the audit knows each line to the byte.

/** Numbers in [0, 1), the same for the same keys. */
export function randomOf(...keys) {
  let state = keys.reduce((sum, key) => Math.imul(sum ^ key, 0x01000193) + 0x9e3779b9, 0x811c9dc5);
  return () => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    const again = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((again ^ (again >>> 15)) >>> 0) / 2 ** 32;
  };
}

export const DOMAIN = { domain: ['soak'] };

/** What the scripted sink obeys. */
const ORDERS = ['throw', 'reject', 'throwLater', 'exit', ...Array(4).fill(['stall 40', 'dawdle 20', 'stall 5']).flat()];

export function messageOf(seed, sender, number) {
  const random = randomOf(seed, sender, number);
  const filling = 'é日👍x'.repeat(random() < 0.002 ? 1500 : Math.floor(random() * 12));
  const order = random() < 0.0005 ? ` !${ORDERS[Math.floor(random() * ORDERS.length)]}` : '';
  return `${sender} ${number} <${filling}>${order}`;
}

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export async function until(what, condition, ms = 60_000) {
  for (const end = performance.now() + ms; !condition(); await sleep(2)) {
    if (performance.now() > end) throw new Error(`waited ${ms} ms in vain for ${what}`);
  }
}
