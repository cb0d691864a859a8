import { createRequire } from 'node:module';
import { LoggerError } from '../logger/error.ts';

/** Loads an optional peer when it is first needed, so that an entry point can be imported without it. */
export function requirePeer<T>(name: string): T {
  const require = createRequire(import.meta.url);
  try {
    require.resolve(name);
  } catch (cause) {
    throw new LoggerError('not_found', `This needs the package ${name}. Add it with: npm install ${name}`, { cause });
  }
  return require(name);
}
