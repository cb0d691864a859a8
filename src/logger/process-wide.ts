/** One value for the whole thread, even when the package is loaded twice. */
export function processWide<T>(name: string, make: () => T): T {
  const holder = globalThis as Record<symbol, unknown>;
  const key = Symbol.for(`otp-logger.${name}`);
  if (!(key in holder)) Object.defineProperty(holder, key, { value: make() });
  return holder[key] as T;
}
