// A binary heap in an array: the first item is the one that is `before` all others.

type Before<T> = (a: T, b: T) => boolean;

export function insert<T>(heap: T[], item: T, before: Before<T>): void {
  let hole = heap.length;
  for (let parent = (hole - 1) >> 1; hole > 0 && before(item, heap[parent]!); parent = (hole - 1) >> 1) {
    heap[hole] = heap[parent]!;
    hole = parent;
  }
  heap[hole] = item;
}

export function replaceFirst<T>(heap: T[], item: T, before: Before<T>): void {
  let hole = 0;
  for (let child = 1; child < heap.length; child = 2 * hole + 1) {
    if (child + 1 < heap.length && before(heap[child + 1]!, heap[child]!)) child++;
    if (!before(heap[child]!, item)) break;
    heap[hole] = heap[child]!;
    hole = child;
  }
  heap[hole] = item;
}

export function removeFirst<T>(heap: T[], before: Before<T>): void {
  const last = heap.pop()!;
  if (heap.length > 0) replaceFirst(heap, last, before);
}
