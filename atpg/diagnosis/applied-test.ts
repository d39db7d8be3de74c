import type { Circuit } from "../../circuit/circuit.js";
import { setBit, zeroMatrix, type BitMatrix } from "../../circuit/data/bit-matrix.js";
import { cubeCount, type Cubes } from "../../circuit/data/cubes.js";
import type { TesterViewOptions } from "../../circuit/views/tester-view.js";
import { cellsOfParities } from "../../circuit/views/tester-view.js";
import type { GivenPatterns } from "../../netlist/given-patterns.js";
import { cubesOfRows, type PatternSet } from "../../netlist/tester/pattern-file.js";

/** The patterns that a chip was tested with, as plain data that can be sent to a thread. */
export interface AppliedTest {
  /** Under the patterns' fault model. */
  readonly circuit: Circuit;
  /** The patterns' bits and the points of observation are those of this view. */
  readonly view: TesterViewOptions;
  readonly patterns: Cubes;
  /** What the file expects at each point; behind a compactor only with `statesParities`. */
  readonly expected: Cubes;
  /** One row: the patterns for which that is all that is compared. For the others it is all that the circuit decides. */
  readonly complete: BitMatrix;
  /** Whether the file says what is compared behind a compactor. */
  readonly statesParities: boolean;
  /** One row: the patterns that go through the decompressor. */
  readonly compressed: BitMatrix;
  /** For each pattern, the number by which a log names it. */
  readonly numbers: readonly number[];
  readonly chainNames?: GivenPatterns["chainNames"];
}

export function appliedTestOf({
  circuit,
  rows,
  applied,
  compressed,
  chainNames,
}: GivenPatterns): AppliedTest {
  const isCompressed = (row: number): boolean =>
    applied
      ? applied[row].parities !== undefined
      : row < compressed && circuit.scan?.compressed !== undefined;
  const hasCompactor = rows.some((_, row) => isCompressed(row));
  const unlaunched = [...new Set(applied?.flatMap((row) => row.unlaunched))];
  const pointCount = circuit.outputCount + (hasCompactor ? cellsOfParities(circuit).length : 0);
  const matrixOf = (width: number, bitsOf: (row: number) => string): Cubes =>
    cubesOfRows(
      rows.map((_, row) => ({ inputs: bitsOf(row) })),
      width,
    );
  const skipsOf = (row: number): string =>
    unlaunched.map((clock) => Number(applied?.[row].unlaunched.includes(clock))).join("");
  return {
    circuit,
    chainNames,
    view: { unlaunched, hasCompactor, hasMasks: false },
    patterns: matrixOf(circuit.inputCount + unlaunched.length, (row) => rows[row].inputs + skipsOf(row)),
    expected: matrixOf(pointCount, (row) => (rows[row].response ?? "") + (applied?.[row].parities ?? "")),
    complete: flagsOf(rows.length, (row) => rows[row].response !== undefined),
    statesParities: applied !== undefined,
    compressed: flagsOf(rows.length, isCompressed),
    numbers: rows.map((_, row) => applied?.[row].number ?? row + 1),
  };
}

/** For a set in which every pattern has its response. */
export function appliedTestOfSet(
  circuit: Circuit,
  { patterns, responses, compressed = 0 }: PatternSet,
): AppliedTest {
  const count = cubeCount(patterns);
  const hasCompactor = Math.min(compressed, count) > 0 && circuit.scan?.compressed !== undefined;
  return {
    circuit,
    view: { unlaunched: [], hasCompactor, hasMasks: false },
    patterns,
    expected: responses,
    complete: flagsOf(count, () => true),
    statesParities: false,
    compressed: flagsOf(count, (row) => hasCompactor && row < compressed),
    numbers: Array.from({ length: count }, (_, row) => row + 1),
  };
}

function flagsOf(count: number, isSet: (row: number) => boolean): BitMatrix {
  const flags = zeroMatrix(1, count);
  for (let row = 0; row < count; row++) if (isSet(row)) setBit(flags, 0, row);
  return flags;
}
