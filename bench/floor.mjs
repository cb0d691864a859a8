// The floor: floor.mjs SOURCE FILE writes the bytes of a finished log again, with no logging. Prints the seconds.
import fs from 'node:fs';

const [source, file] = process.argv.slice(2);
const bytes = fs.readFileSync(source);
const fd = fs.openSync(file, 'w');
const start = performance.now();
for (let at = 0; at < bytes.length; ) at += fs.writeSync(fd, bytes, at, Math.min(256 * 1024, bytes.length - at));
console.log((performance.now() - start) / 1000);
