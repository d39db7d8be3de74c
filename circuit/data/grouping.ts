/** Compressed lists: group g holds members[start[g]] up to members[start[g + 1]]. */
export interface Groups {
  readonly start: Int32Array;
  readonly members: Int32Array;
}

/** Groups the indices of `keys` by their key, keeping their order: a counting sort. */
export function groupIndices(keys: Int32Array, groupCount: number): Groups {
  const start = new Int32Array(groupCount + 1);
  for (let index = 0; index < keys.length; index++) start[keys[index] + 1]++;
  for (let group = 0; group < groupCount; group++) start[group + 1] += start[group];
  const next = start.slice();
  const members = new Int32Array(keys.length);
  for (let index = 0; index < keys.length; index++) members[next[keys[index]]++] = index;
  return { start, members };
}

export function membersOf({ start, members }: Groups, group: number): Int32Array {
  return members.subarray(start[group], start[group + 1]);
}

/** The elements of `values` at `indices`. */
export function gather(values: ArrayLike<number>, indices: ArrayLike<number>): Int32Array {
  const gathered = new Int32Array(indices.length);
  for (let at = 0; at < indices.length; at++) gathered[at] = values[indices[at]];
  return gathered;
}

/** `values.filter(keep)`, which for typed arrays is several times slower. */
export function select(values: Int32Array, keep: (value: number) => boolean): Int32Array {
  const kept = new Int32Array(values.length);
  let count = 0;
  for (let at = 0; at < values.length; at++) if (keep(values[at])) kept[count++] = values[at];
  return kept.subarray(0, count);
}

export function range(length: number): Int32Array {
  const numbers = new Int32Array(length);
  for (let at = 0; at < length; at++) numbers[at] = at;
  return numbers;
}

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

const BUCKETS_PER_GROUP = 32;

/** Splits the indices of `values` into at most so many groups of about equal size, each of a range of values. */
export function splitByValue(values: Int32Array, groupCount: number): Int32Array[] {
  if (groupCount <= 1) return values.length > 0 ? [range(values.length)] : [];
  // A sample is enough to find the bounds, and sorting all values would cost more than the split gains.
  const step = Math.ceil(values.length / (BUCKETS_PER_GROUP * groupCount));
  const sample = Int32Array.from({ length: values.length / step }, (_, at) => values[at * step]).sort();
  const bounds = Int32Array.from(
    { length: groupCount - 1 },
    (_, at) => sample[Math.floor(((at + 1) * sample.length) / groupCount)],
  );
  const keys = new Int32Array(values.length);
  for (let at = 0; at < values.length; at++) {
    while (keys[at] < bounds.length && values[at] >= bounds[keys[at]]) keys[at]++;
  }
  const groups = groupIndices(keys, groupCount);
  return Array.from({ length: groupCount }, (_, group) => membersOf(groups, group)).filter(
    ({ length }) => length > 0,
  );
}
