import { setImmediate as nextTurn } from 'node:timers/promises';

export default async () => {
  await nextTurn();
  return {
    async write(entries) {
      await nextTurn();
      for (const entry of entries) console.log(Buffer.from(entry).toString().trim());
    },
  };
};
