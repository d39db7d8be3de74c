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

/** For each number, its place in the permutation. */
export function inversePermutation(permutation: Int32Array): Int32Array {
  const places = new Int32Array(permutation.length);
  for (let at = 0; at < permutation.length; at++) places[permutation[at]] = at;
  return places;
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let at = 0; at < values.length; at++) total += values[at];
  return total;
}

/** Views of so many stretches of about equal length. None is empty. */
export function splitEvenly(values: Int32Array, count: number): Int32Array[] {
  const length = Math.min(count, values.length);
  const bound = (at: number): number => Math.floor((at * values.length) / length);
  return Array.from({ length }, (_, at) => values.subarray(bound(at), bound(at + 1)));
}

/** A lone array is returned as it is. */
export function concatenate(arrays: readonly Int32Array[]): Int32Array {
  if (arrays.length === 1) return arrays[0];
  const all = new Int32Array(sum(arrays.map(({ length }) => length)));
  let at = 0;
  for (const array of arrays) {
    all.set(array, at);
    at += array.length;
  }
  return all;
}

/** How many of the values, which are in rising order, are below the bound. */
export function countBelow(values: Int32Array, bound: number): number {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] < bound) low = middle + 1;
    else high = middle;
  }
  return low;
}
