import type { Circuit } from "../../circuit/circuit.js";
import { evaluate, X, type Bit, type Ternary } from "../../circuit/expression.js";
import type { PatternRow } from "./pattern-file.js";
import { InputError } from "../../circuit/io/input-error.js";
import { Random } from "../../circuit/data/random.js";
import { Encoder } from "./encoding.js";
import { longestChain, scanInputsOf, type ScanMode } from "../../circuit/scan-access.js";
import type { TestModel } from "../scan/test-model.js";

// What a tester does, cycle by cycle. Bits are the characters 0, 1 and X.

/** One way of shifting. */
export interface ShiftProcedure {
  readonly name: string;
  readonly mode: ScanMode;
  readonly isCompressed: boolean;
  readonly cycles: number;
  /** The scan inputs and outputs, by their places among the design's. */
  readonly inputs: readonly number[];
  readonly outputs: readonly number[];
  /** A bit for every input of the design: X where it does not matter. */
  readonly steady: string;
}

export interface ShiftStep {
  readonly procedure: ShiftProcedure;
  readonly label: string;
  /** For each scan input and each scan output, its bits in time order. */
  readonly loads: readonly string[];
  readonly unloads: readonly string[];
}

/** Sets the inputs, compares the outputs, then pulses the clocks. */
export interface CaptureStep {
  readonly pattern: number;
  readonly inputs: string;
  readonly outputs: string;
}

export interface TesterProgram {
  readonly model: TestModel;
  /** By place among the inputs, with their resting values. */
  readonly clocks: ReadonlyMap<number, Bit>;
  readonly procedures: readonly ShiftProcedure[];
  steps(): Iterable<ShiftStep | CaptureStep>;
}

const DIGITS = "01X";

function ternaryOf(digit: string | undefined): Ternary {
  return digit === "0" ? 0 : digit === "1" ? 1 : X;
}

function inverted(value: Ternary, isInverted: boolean): Ternary {
  return value === X || !isInverted ? value : value ? 0 : 1;
}

export function requireScanAccess({ flipFlopCount, scan }: Circuit, file: string): void {
  if (flipFlopCount > 0 && !scan)
    throw new InputError(
      "no scan chain was found, so a tester cannot reach the flip-flops",
      'Add chains with "faultmesh dft scan", or name the input that enables them with --scan-enable',
      { file },
    );
}

/** The first `compressedCount` rows go through the decompressor. Each mode begins with a test of its chains. */
export function programOf(
  model: TestModel,
  rows: readonly Required<PatternRow>[],
  compressedCount: number,
): TesterProgram {
  const { circuit, setup } = model;
  const { inputs, outputs, design } = setup.wiring;
  const { scan, heldInputs } = circuit;
  requireScanAccess(circuit, design.file);
  const clocks = new Map(
    scan ? Array.from(setup.clocks, ([net, value]) => [setup.wiring.inputIndexOf(net) ?? 0, value]) : [],
  );
  const procedureOf = (name: string, mode: ScanMode): ShiftProcedure => ({
    name,
    mode,
    isCompressed: mode !== scan?.plain,
    cycles: longestChain(mode),
    inputs: scanInputsOf(mode),
    outputs: mode.outputs.map(({ output }) => output),
    steady: inputs
      .map((_, input) => DIGITS[clocks.get(input) ?? mode.steady.get(input) ?? heldInputs?.get(input) ?? X])
      .join(""),
  });
  const plain = scan && procedureOf("load_unload", scan.plain);
  const compressed = scan?.compressed && procedureOf("load_unload_compressed", scan.compressed);
  const split = compressed ? Math.min(compressedCount, rows.length) : 0;
  const portCount = circuit.inputCount - circuit.flipFlopCount;
  const captureOf = (pattern: number): CaptureStep => ({
    pattern: pattern + 1,
    inputs: inputs
      .map((_, input) => DIGITS[clocks.get(input) ?? ternaryOf(rows[pattern].inputs[input])])
      .join(""),
    outputs: rows[pattern].response.slice(0, outputs.length),
  });

  function* stepsOf(procedure: ShiftProcedure, from: number, to: number): Generator<ShiftStep | CaptureStep> {
    const shifter = new Shifter(procedure);
    yield shifter.loadChainTest();
    for (let pattern = from; pattern < to; pattern++) {
      yield shifter.load(`pattern ${pattern + 1}`, rows[pattern].inputs.slice(portCount));
      yield captureOf(pattern);
      shifter.state = rows[pattern].response.slice(outputs.length);
    }
    yield shifter.load(procedure.isCompressed ? "last compressed unload" : "last unload", "");
  }

  return {
    model,
    clocks,
    procedures: [compressed, plain].filter((procedure) => procedure !== undefined),
    *steps() {
      if (compressed) yield* stepsOf(compressed, 0, split);
      if (plain) yield* stepsOf(plain, split, rows.length);
      else for (let pattern = 0; pattern < rows.length; pattern++) yield captureOf(pattern);
    },
  };
}

class Shifter {
  /** What the flip-flops hold, as far as is known. */
  state = "";
  private readonly encoder: Encoder;

  constructor(private readonly procedure: ShiftProcedure) {
    this.encoder = new Encoder(
      procedure.inputs,
      procedure.mode.chains.map(({ source }) => source),
    );
  }

  /** 0011 makes every flip-flop hold and change both values. A decompressor needs bits that differ between its inputs. */
  loadChainTest(): ShiftStep {
    const { inputs, cycles, isCompressed, mode } = this.procedure;
    const random = new Random(0);
    const shifted = Array.from({ length: cycles }, (_, cycle) =>
      inputs.map(() => ((isCompressed ? random.word() : cycle >> 1) & 1) as Bit),
    );
    const step = this.shift(isCompressed ? "compressed chain test" : "chain test", shifted);
    const state: string[] = [];
    mode.chains.forEach(({ cells, inversions }, chain) =>
      cells.forEach((cell, place) => {
        state[cell] =
          DIGITS[inverted(this.encoder.decode(chain, shifted[cycles - 1 - place]), inversions[place])];
      }),
    );
    this.state = state.join("");
    return step;
  }

  load(label: string, state: string): ShiftStep {
    const { cycles, isCompressed, mode } = this.procedure;
    const shifted = Array.from({ length: cycles }, (_, cycle) => {
      const place = cycles - 1 - cycle;
      const wanted = mode.chains.map(({ cells, inversions }) =>
        inverted(ternaryOf(state[cells[place]]), inversions[place]),
      );
      const values = isCompressed ? this.encoder.encode(wanted) : wanted;
      if (values) return values;
      throw new InputError(
        `${label} cannot be loaded through this design's decompressor`,
        "Check that the patterns were made for this netlist",
      );
    });
    return this.shift(label, shifted);
  }

  /** `shifted` has the values of the scan inputs in each cycle. */
  private shift(label: string, shifted: readonly (readonly Ternary[])[]): ShiftStep {
    const { procedure, state } = this;
    const tailAt = (cycle: number, chain: number): Ternary => {
      const { cells, inversions } = procedure.mode.chains[chain];
      const place = cells.length - 1 - cycle;
      // A chain that is shorter than the longest passes on the first bits of the load.
      const atHead =
        place < 0
          ? this.encoder.decode(chain, shifted[-1 - place])
          : inverted(ternaryOf(state[cells[place]]), inversions[place]);
      return inverted(atHead, inversions[cells.length - 1]);
    };
    const bitsOver = (valueAt: (cycle: number) => Ternary): string =>
      shifted.map((_, cycle) => DIGITS[valueAt(cycle)]).join("");
    return {
      procedure,
      label,
      loads: procedure.inputs.map((_, input) => bitsOver((cycle) => shifted[cycle][input])),
      unloads: procedure.mode.outputs.map(({ value }) =>
        bitsOver((cycle) => evaluate(value, (chain) => tailAt(cycle, chain))),
      ),
    };
  }
}
