import { joinColumns, type BitMatrix } from "./bit-matrix.js";

export const NO_PATTERN = -1;

/** Test cubes, one to a column. Where `care` is 0 the input is free, and `value` holds its fill. */
export interface Cubes {
  readonly value: BitMatrix;
  readonly care: BitMatrix;
}

export interface CubeSpan {
  readonly cubes: Cubes;
  readonly from: number;
  readonly count: number;
}

export function cubeCount(cubes: Cubes): number {
  return cubes.value.columns;
}

/** Patterns of which every bit is a care bit. */
export function wholePatterns(value: BitMatrix): Cubes {
  return { value, care: { ...value, words: new Int32Array(value.words.length).fill(-1) } };
}

export function wholeSpan(cubes: Cubes): CubeSpan {
  return { cubes, from: 0, count: cubeCount(cubes) };
}

export function joinCubes(inputCount: number, spans: readonly CubeSpan[]): Cubes {
  const join = (plane: keyof Cubes): BitMatrix =>
    joinColumns(
      inputCount,
      spans.map(({ cubes, from, count }) => ({ matrix: cubes[plane], from, count })),
    );
  return { value: join("value"), care: join("care") };
}

export function keepCubes(cubes: Cubes, isKept: (cube: number) => boolean): Cubes {
  const runs: CubeSpan[] = [];
  for (let cube = 0, from = 0; cube <= cubeCount(cubes); cube++) {
    if (cube < cubeCount(cubes) && isKept(cube)) continue;
    runs.push({ cubes, from, count: cube - from });
    from = cube + 1;
  }
  return joinCubes(cubes.value.rows, runs);
}
