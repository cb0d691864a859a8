// Erlang's order of map keys.
import { isInteger } from './scalars.ts';
import { type Collection, readTerm, type Term, valueAt } from './term.ts';

/** Keys that agree in this many of their parts keep the order that they came in. */
const MAX_COMPARED_PARTS = 32;
const RANKS = { number: 0, atom: 2, opaque: 3, error: 3, tuple: 4, map: 5, list: 6, string: 6, binary: 7 };

type SortKey = (number | bigint | string)[];

/** Flattens a term into values that compare, one by one, as the term does. */
function flatten(term: Term, into: SortKey): SortKey {
  into.push(term.kind === 'number' && !isInteger(term.value) ? 1 : RANKS[term.kind]);
  if (term.kind === 'number') into.push(term.value);
  else if (term.kind === 'atom') into.push(term.name);
  else if (term.kind === 'string' || term.kind === 'opaque') into.push(term.text);
  else if (term.kind === 'binary') into.push(String.fromCharCode(...term.bytes.subarray(0, 256)));
  else {
    into.push(term.kind === 'list' ? '' : term.size);
    for (let i = 0; i < term.readable && into.length < MAX_COMPARED_PARTS; i++) {
      flatten(readTerm(valueAt(term, i), term), into);
    }
    into.push(-1);
  }
  return into;
}

function compare(a: SortKey, b: SortKey): number {
  for (let i = 0; i < a.length && i < b.length; i++) {
    if (a[i]! < b[i]!) return -1;
    if (a[i]! > b[i]!) return 1;
  }
  return a.length - b.length;
}

/** Puts the entries of a map in order. It changes the term's own arrays, never the user's value. */
export function sortEntries(map: Collection): void {
  if (map.named) {
    map.keys!.sort();
    return;
  }
  const entries = map.keys!.map((key, i) => ({ key, value: valueAt(map, i), by: flatten(readTerm(key, map), []) }));
  entries.sort((a, b) => compare(a.by, b.by));
  map.keys = entries.map((entry) => entry.key);
  map.items = entries.map((entry) => entry.value);
}
