import { bitAt, strideOf } from "../../circuit/data/bit-matrix.js";
import { cubeCount, joinCubes, keepCubes, wholeSpan, type Cubes } from "../../circuit/data/cubes.js";

/** Cubes whose care bits all lie on these inputs. */
export interface Arrival {
  readonly cubes: Cubes;
  readonly inputs: Int32Array;
}

/**
 * Lays each arriving cube over the first one that it does not contradict, or else adds it at the end. This is how
 * parts share cubes for faults that are too hard to search for inside another part's cube.
 */
export function overlay(base: Cubes, arrivals: readonly Arrival[]): Cubes {
  const all = joinCubes(base.value.rows, [base, ...arrivals.map(({ cubes }) => cubes)].map(wholeSpan));
  const stride = strideOf(cubeCount(all));
  const kept = new Int32Array(stride);
  const keep = (cube: number): void => void (kept[cube >> 5] |= 1 << cube);
  let cube = 0;
  while (cube < cubeCount(base)) keep(cube++);
  for (const { cubes, inputs } of arrivals) {
    for (const end = cube + cubeCount(cubes); cube < end; cube++) {
      const host = firstCompatible(all, cube, inputs, kept.slice());
      if (host === undefined) keep(cube);
      else copyCareBits(all, cube, host, inputs);
    }
  }
  return keepCubes(all, (index) => (kept[index >> 5] & (1 << index)) !== 0);
}

function firstCompatible(
  { value, care }: Cubes,
  cube: number,
  inputs: Int32Array,
  candidates: Int32Array,
): number | undefined {
  const stride = candidates.length;
  for (let at = 0; at < inputs.length; at++) {
    if (!bitAt(care, inputs[at], cube)) continue;
    const row = inputs[at] * stride;
    const wanted = -bitAt(value, inputs[at], cube);
    let left = 0;
    for (let word = 0; word < stride; word++)
      left |= candidates[word] &= ~(care.words[row + word] & (value.words[row + word] ^ wanted));
    if (left === 0) return undefined;
  }
  const word = candidates.findIndex((bits) => bits !== 0);
  return word < 0 ? undefined : 32 * word + 31 - Math.clz32(candidates[word] & -candidates[word]);
}

function copyCareBits({ value, care }: Cubes, from: number, to: number, inputs: Int32Array): void {
  const stride = strideOf(value.columns);
  for (let at = 0; at < inputs.length; at++) {
    if (!bitAt(care, inputs[at], from)) continue;
    const word = inputs[at] * stride + (to >> 5);
    care.words[word] |= 1 << to;
    value.words[word] = (value.words[word] & ~(1 << to)) | (bitAt(value, inputs[at], from) << to);
  }
}
