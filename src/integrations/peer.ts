import { createRequire } from 'node:module';
import path from 'node:path';
import { LoggerError } from '../logger/error.ts';

/**
 * The file that optional peers are resolved from. A handler's thread has no file of its own, so it is told this one.
 * A CommonJS bundle has no `import.meta`.
 */
export const PEER_BASE: string =
  import.meta.url ?? (typeof __filename === 'string' ? __filename : path.resolve('index.js'));

/** An optional peer's file, found without the cost of loading it. */
export function locatePeer(name: string): string {
  try {
    return createRequire(PEER_BASE).resolve(name);
  } catch (cause) {
    throw new LoggerError('not_found', `This needs the package ${name}. Add it with: npm install ${name}`, { cause });
  }
}

/** Loads an optional peer when it is first needed, so that an entry point can be imported without it. */
export function requirePeer<T>(name: string): T {
  return createRequire(PEER_BASE)(locatePeer(name));
}
