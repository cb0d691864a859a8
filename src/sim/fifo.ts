/** A queue whose `shift` takes constant time however long it grows: a ring that doubles when it is full. */
export class Fifo<T> {
  length = 0;
  #items: (T | undefined)[] = [undefined];
  #head = 0;

  get first(): T | undefined {
    return this.length > 0 ? this.#items[this.#head] : undefined;
  }

  push(item: T): void {
    // In two copies end to end, the items lie in order from the head on.
    if (this.length === this.#items.length) this.#items = this.#items.concat(this.#items);
    this.#items[(this.#head + this.length++) & (this.#items.length - 1)] = item;
  }

  shift(): T {
    const item = this.#items[this.#head]!;
    this.#head = (this.#head + 1) & (this.#items.length - 1);
    this.length--;
    return item;
  }
}
