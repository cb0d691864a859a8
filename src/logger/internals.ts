/**
 * Adds members that are not enumerable. They are short cuts to what `value` does, so a copy made with `...`, which may
 * do something else, must not have them.
 */
export function withInternals<T extends object>(value: T, internals: Partial<NoInfer<T>>): T {
  for (const [key, member] of Object.entries(internals)) Object.defineProperty(value, key, { value: member });
  return value;
}
