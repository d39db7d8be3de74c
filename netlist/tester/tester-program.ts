import type { Circuit } from "../../circuit/circuit.js";
import { faultModelOf } from "../../circuit/fault-model.js";
import { evaluate, type Bit, type Ternary } from "../../circuit/expression.js";
import type { PatternRow } from "./pattern-file.js";
import { InputError } from "../../circuit/io/input-error.js";
import { Random } from "../../circuit/data/random.js";
import { requireFastPeriod } from "./fast-cycle.js";
import { DIGITS, invertedValueIf, ternaryOf } from "./digits.js";
import { Encoder } from "./encoding.js";
import {
  chainTestBit,
  isShiftHeldOff,
  longestChain,
  scanInputsOf,
  shiftValueOf,
  type ScanMode,
} from "../../circuit/scan-access.js";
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
  /** A bit for every input of the design. */
  readonly steady: string;
}

export interface ShiftStep {
  readonly procedure: ShiftProcedure;
  readonly label: string;
  /** The pattern whose response is shifted out; 0 for a chain test. */
  readonly unloaded: number;
  /** For each scan input and each scan output, its bits in time order. */
  readonly loads: readonly string[];
  readonly unloads: readonly string[];
}

/** Compares the flip-flops and sets them, without shifting. Only a simulator can do that. */
export interface ParallelStep {
  /** The pattern whose response is compared. */
  readonly unloaded: number;
  readonly state: string;
  readonly expected: string;
}

/** Sets the inputs, compares the outputs, then pulses the clocks. */
export interface CaptureStep {
  readonly pattern: number;
  /** For a transition: the inputs of the cycle before, which launches it. */
  readonly launch?: string;
  /** P for a clock that is pulsed. */
  readonly inputs: string;
  readonly outputs: string;
  /** For each output, what the tester drives on it: Z unless it is a pad. */
  readonly driven: string;
}

export type Step = ShiftStep | ParallelStep | CaptureStep;

export interface TesterProgram {
  readonly model: TestModel;
  /** As in `Transition patterns`. */
  readonly title: string;
  /** With transition patterns: the time from launch to capture, in ns. */
  readonly fastPeriod?: number;
  /** By place among the inputs, with their resting values. */
  readonly clocks: ReadonlyMap<number, Bit>;
  /** The outputs that the tester may drive, by their places. */
  readonly pads: readonly number[];
  readonly procedures: readonly ShiftProcedure[];
  steps(): Iterable<ShiftStep | CaptureStep>;
  /** The same test, in which only the chain tests shift. */
  parallelSteps(): Iterable<Step>;
}

export function requireScanAccess({ circuit, setup: { failedScan, wiring } }: TestModel): void {
  if (circuit.flipFlopCount === 0 || circuit.scan) return;
  throw new InputError(
    `no scan chain was found, so a tester cannot reach the flip-flops${failedScan ? `: ${failedScan.reason}` : ""}`,
    failedScan
      ? 'Mend that; "faultmesh dft check" lists all that stops the chains'
      : 'Add chains with "faultmesh dft scan", or name the input that enables them with --scan-enable',
    { file: wiring.design.file },
  );
}

/** The inputs of a capture, with its clocks at rest. */
export function withoutPulses({ clocks }: TesterProgram, inputs: string): string {
  return inputs.replace(/P/g, (_, input: number) => `${clocks.get(input)}`);
}

/** A row's bits in the design's order: what is loaded, with the inputs of the launch and with those of the capture. */
function framesOf(tested: Circuit, bits: string): { launch?: string; inputs: string; skipsLaunch?: boolean } {
  const { frames, scan, inputCount } = tested;
  if (!frames) return { inputs: bits };
  const { launch, changeInputs } = faultModelOf(tested).options;
  const { flipFlopCount, testerBitCount = 0 } = frames.design;
  const declared = frames.design.inputCount - flipFlopCount - testerBitCount;
  const others = bits.slice(inputCount - flipFlopCount - testerBitCount);
  const steady = launch === "shift" ? scan?.plain.steady : undefined;
  return {
    launch: Array.from(bits.slice(0, declared), (bit, input) => steady?.get(input) ?? bit).join("") + others,
    inputs: bits.slice(changeInputs ? declared : 0).slice(0, declared) + others,
    skipsLaunch: bits[frames.launchSkip ?? -1] === "1",
  };
}

/**
 * The first `compressedCount` rows go through the decompressor. Each mode begins with a test of its chains. `tested` is
 * the model's circuit under the rows' fault model.
 */
export function programOf(
  model: TestModel,
  given: readonly Required<PatternRow>[],
  compressedCount: number,
  { tested = model.circuit, fastPeriod }: { readonly tested?: Circuit; readonly fastPeriod?: number } = {},
): TesterProgram {
  const { circuit, setup, testerBits } = model;
  const rows = given.map(({ inputs: bits, response }) => ({ ...framesOf(tested, bits), response }));
  const { faultModel } = faultModelOf(tested).options;
  const { inputs, outputs } = setup.wiring;
  const { scan, heldInputs } = circuit;
  requireScanAccess(model);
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
      .map((_, input) => DIGITS[clocks.get(input) ?? shiftValueOf(mode, heldInputs, input)])
      .join(""),
  });
  const plain = scan && procedureOf("load_unload", scan.plain);
  const compressed = scan?.compressed && procedureOf("load_unload_compressed", scan.compressed);
  const split = compressed ? Math.min(compressedCount, rows.length) : 0;
  const portCount = circuit.inputCount - circuit.flipFlopCount;
  const pads = outputs.map(({ net, port }) =>
    port.direction === "inout" ? testerBits?.pads.get(net) : undefined,
  );
  const cycleOf = (bits: string, isIdle = false): string =>
    inputs
      .map(({ net }, input) => {
        const resting = clocks.get(input);
        if (resting === undefined) return DIGITS[ternaryOf(bits[input])];
        return isIdle || bits[testerBits?.skips.get(net) ?? -1] === "1" ? DIGITS[resting] : "P";
      })
      .join("");
  const capturesOf = (pattern: number): CaptureStep[] => {
    const { launch, inputs: bits, response, skipsLaunch } = rows[pattern];
    const { drop } = circuit.ports ?? {};
    const drops = drop && bits[drop.bit] === "1";
    const step = {
      pattern: pattern + 1,
      launch: launch && cycleOf(launch, skipsLaunch),
      inputs: cycleOf(bits, drops),
      outputs: response.slice(0, outputs.length),
      driven: pads.map((pad) => (pad && bits[pad.drive] === "1" ? bits[pad.value] : "Z")).join(""),
    };
    if (!drops) return [step];
    // The other inputs settle first, so that test mode alone changes.
    return [
      { ...step, outputs: "X".repeat(outputs.length) },
      { ...step, inputs: [...step.inputs].with(drop.input, "0").join("") },
    ];
  };
  // A pattern in which drivers fight has no known response, and is not applied.
  const applied = [...rows.keys()].filter((pattern) => /[01]/.test(rows[pattern].response));

  function* chainTests(shifter: Shifter): Generator<ShiftStep> {
    yield shifter.loadChainTest(0);
    // With a second load the chains shift from a known state, which the faults that only shifting detects need.
    if (scan && !shifter.procedure.isCompressed && isShiftHeldOff(scan, heldInputs))
      yield shifter.loadChainTest(1);
  }

  function* stepsOf(procedure: ShiftProcedure): Generator<ShiftStep | CaptureStep> {
    const shifter = new Shifter(procedure);
    yield* chainTests(shifter);
    for (const pattern of applied.filter((at) => at < split === procedure.isCompressed)) {
      yield shifter.load(`pattern ${pattern + 1}`, rows[pattern].inputs.slice(portCount));
      yield* capturesOf(pattern);
      shifter.capture(pattern + 1, rows[pattern].response.slice(outputs.length));
    }
    yield shifter.load(procedure.isCompressed ? "last compressed unload" : "last unload", "");
  }

  const procedures = [compressed, plain].filter((procedure) => procedure !== undefined);
  return {
    model,
    title: `${faultModel[0].toUpperCase()}${faultModel.slice(1)} patterns`,
    fastPeriod: tested.frames && requireFastPeriod(fastPeriod),
    clocks,
    pads: [...pads.keys()].filter((output) => pads[output]),
    procedures,
    *steps() {
      for (const procedure of procedures) yield* stepsOf(procedure);
      if (!plain) for (const pattern of applied) yield* capturesOf(pattern);
    },
    *parallelSteps() {
      for (const shifter of procedures.map((procedure) => new Shifter(procedure)))
        yield* [...chainTests(shifter), shifter.load("unload of the chain test", "")];
      let last = { unloaded: 0, expected: "X".repeat(circuit.flipFlopCount) };
      for (const pattern of applied) {
        if (plain) yield { ...last, state: rows[pattern].inputs.slice(portCount) };
        yield* capturesOf(pattern);
        last = { unloaded: pattern + 1, expected: rows[pattern].response.slice(outputs.length) };
      }
      if (plain) yield { ...last, state: "0".repeat(circuit.flipFlopCount) };
    },
  };
}

class Shifter {
  /** What the flip-flops hold, as far as is known. */
  private state = "";
  private pattern = 0;
  private readonly encoder: Encoder;

  constructor(readonly procedure: ShiftProcedure) {
    this.encoder = new Encoder(
      procedure.inputs,
      procedure.mode.chains.map(({ source }) => source),
    );
  }

  capture(pattern: number, state: string): void {
    this.pattern = pattern;
    this.state = state;
  }

  /** A decompressor needs bits that differ between its inputs. Each round goes on where the last has stopped. */
  loadChainTest(round: number): ShiftStep {
    const { inputs, cycles, isCompressed, mode } = this.procedure;
    const random = new Random(0);
    const shifted = Array.from({ length: cycles }, (_, cycle) =>
      inputs.map(() => (isCompressed ? ((random.word() & 1) as Bit) : chainTestBit(round * cycles + cycle))),
    );
    const step = this.shift(
      `${isCompressed ? "compressed " : ""}chain test${round > 0 ? ` ${round + 1}` : ""}`,
      shifted,
    );
    const state: string[] = [];
    mode.chains.forEach(({ cells, inversions }, chain) =>
      cells.forEach((cell, place) => {
        state[cell] =
          DIGITS[invertedValueIf(inversions[place], this.encoder.decode(chain, shifted[cycles - 1 - place]))];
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
        invertedValueIf(inversions[place], ternaryOf(state[cells[place]])),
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
          : invertedValueIf(inversions[place], ternaryOf(state[cells[place]]));
      return invertedValueIf(inversions[cells.length - 1], atHead);
    };
    const bitsOver = (valueAt: (cycle: number) => Ternary): string =>
      shifted.map((_, cycle) => DIGITS[valueAt(cycle)]).join("");
    return {
      procedure,
      label,
      unloaded: this.pattern,
      loads: procedure.inputs.map((_, input) => bitsOver((cycle) => shifted[cycle][input])),
      unloads: procedure.mode.outputs.map(({ value }) =>
        bitsOver((cycle) => evaluate(value, (chain) => tailAt(cycle, chain))),
      ),
    };
  }
}
