// Memory is never freed: the host drops the whole instance. So what a task needs is kept and reused.

export const NONE: i32 = -1;

/** Zeroed, and not backed by real memory until it is used. Only the checked build knows its length. */
export function table<T>(length: i32): StaticArray<T> {
  if (!ASC_NO_ASSERT) return new StaticArray<T>(length);
  return changetype<StaticArray<T>>(heap.alloc(usize(length) * sizeof<T>()));
}

/** A larger block that starts with the old one's bytes. */
export function enlarged(block: usize, oldBytes: usize, newBytes: usize): usize {
  const larger = heap.alloc(newBytes);
  memory.copy(larger, block, oldBytes);
  return larger;
}

const FIRST_CAPACITY = 256;

export class IntList {
  [key: number]: i32;
  length: i32 = 0;
  private capacity: i32 = FIRST_CAPACITY;
  data: usize = heap.alloc(FIRST_CAPACITY * sizeof<i32>());

  @inline
  @operator("[]")
  get(index: i32): i32 {
    assert(u32(index) < u32(this.length));
    return load<i32>(this.data + (usize(index) << 2));
  }

  @inline
  @operator("[]=")
  set(index: i32, value: i32): void {
    assert(u32(index) < u32(this.length));
    store<i32>(this.data + (usize(index) << 2), value);
  }

  @inline
  push(value: i32): void {
    const length = this.length;
    if (length === this.capacity) this.grow();
    this.length = length + 1;
    this.set(length, value);
  }

  /** Makes room for so many more items, at most a list's first capacity, and returns where they start. */
  @inline
  extend(count: i32): i32 {
    const length = this.length;
    if (length + count > this.capacity) this.grow();
    this.length = length + count;
    return length;
  }

  @inline
  pop(): i32 {
    const last = this.last();
    this.length--;
    return last;
  }

  @inline
  last(): i32 {
    return this.get(this.length - 1);
  }

  @inline
  clear(): void {
    this.length = 0;
  }

  private grow(): void {
    const bytes = usize(this.capacity) * sizeof<i32>();
    this.data = enlarged(this.data, bytes, 2 * bytes);
    this.capacity *= 2;
  }
}

/** A set of small numbers that is emptied in constant time. */
export class Marks {
  private readonly stamps: StaticArray<u32>;
  private stamp: u32 = 1;

  constructor(private readonly size: i32) {
    this.stamps = table<u32>(size);
  }

  @inline
  has(member: i32): bool {
    return this.stamps[member] === this.stamp;
  }

  @inline
  add(member: i32): void {
    this.stamps[member] = this.stamp;
  }

  clear(): void {
    if (++this.stamp !== 0) return;
    memory.fill(changetype<usize>(this.stamps), 0, usize(this.size) * sizeof<u32>());
    this.stamp = 1;
  }
}
