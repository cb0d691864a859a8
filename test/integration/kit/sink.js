import { appendFileSync } from 'node:fs';

export default ({ path }) => ({ write: (entries) => appendFileSync(path, Buffer.concat(entries)) });
