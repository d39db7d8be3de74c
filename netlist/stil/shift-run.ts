import { evaluate, X, type Ternary } from "../../circuit/expression.js";
import { InputError, quote } from "../../circuit/io/input-error.js";
import { longestChain, scanInputsOf, type ScanAccess, type ScanMode } from "../../circuit/scan-access.js";
import { DIGITS, invertedValueIf, ternaryOf } from "../tester/digits.js";
import type { PinMap } from "./pin-map.js";
import type { Cycle } from "./sequencer.js";
import type { Statement } from "./statements.js";
import { isPulse, levelAt } from "./waveforms.js";

/** The mode in which a cycle's inputs make the chains shift, or else the input that keeps them from it. */
export function shiftModeOf(
  cycle: Cycle,
  { plain, compressed }: ScanAccess,
  pins: PinMap,
): ScanMode | number {
  const levelOf = (input: number): string => levelAt(cycle.waveformOf(pins.inputs[input]), Infinity);
  const mode = compressed && levelOf(compressed.control) === "1" ? compressed : plain;
  for (const [input, value] of mode.steady) if (levelOf(input) === DIGITS[1 - value]) return input;
  for (const input of pins.ports.clocks.keys())
    if (!isPulse(cycle.waveformOf(pins.inputs[input]))) return input;
  return mode;
}

/** The shifts between two captures: what goes into the scan inputs, and what is expected at the scan outputs. */
export class ShiftRun {
  count = 0;
  readonly outputs: readonly number[];
  /** By input, its value in each shift. */
  private readonly loads = new Map<number, Ternary[]>();
  /** For each scan output, what is expected after so many shifts. */
  private readonly unloads: (string | undefined)[][];

  constructor(
    readonly mode: ScanMode,
    readonly isCompressed: boolean,
    private readonly pins: PinMap,
    readonly at: Statement,
  ) {
    for (const input of scanInputsOf(mode)) this.loads.set(input, []);
    this.outputs = isCompressed ? mode.outputs.map(({ output }) => output) : pins.scanOutputs;
    this.unloads = this.outputs.map(() => []);
  }

  get isWhole(): boolean {
    return this.count >= longestChain(this.mode);
  }

  /** `pulse` has the times of the clocks' first and last edges. A strobe after them sees the next bit. */
  add(cycle: Cycle, pulse?: { readonly first: number; readonly last: number }): void {
    const { pins } = this;
    this.outputs.forEach((output, at) => {
      const { strobe } = cycle.waveformOf(pins.outputs[output]);
      if (!strobe) return;
      if (strobe.expected === "Z" || (pulse && strobe.time > pulse.first && strobe.time <= pulse.last))
        throw new InputError(
          `${quote(pins.ports.outputs[output])} is compared ${strobe.expected === "Z" ? "with Z" : "while the clock is on"}, which cannot be modelled`,
          "Compare the scan outputs with 0 and 1, before the pulse",
          cycle.at,
        );
      this.unloads[at][this.count + Number(pulse !== undefined && strobe.time > pulse.last)] =
        strobe.expected;
    });
    if (!pulse) return;
    for (const [input, bits] of this.loads)
      bits.push(ternaryOf(levelAt(cycle.waveformOf(pins.inputs[input]), pulse.first)));
    this.count++;
  }

  expect(scanOutput: number, expected: string): void {
    this.unloads[scanOutput][this.count] = expected;
  }

  /** What a chain's cell holds after so many shifts, if they began in this state. */
  private valueAt(chain: number, place: number, shifts: number, state: string): Ternary {
    const { cells, inversions, source } = this.mode.chains[chain];
    const from = place - shifts;
    const atHead =
      from < 0
        ? evaluate(source, (input) => this.loads.get(input)?.[-1 - from] ?? X)
        : invertedValueIf(inversions[from], ternaryOf(state[cells[from]]));
    return invertedValueIf(inversions[place], atHead);
  }

  /** The state of the flip-flops after so many shifts. */
  stateAfter(shifts: number, before: string): string {
    const state: string[] = [];
    this.mode.chains.forEach(({ cells }, chain) =>
      cells.forEach((cell, place) => (state[cell] = DIGITS[this.valueAt(chain, place, shifts, before)])),
    );
    return state.join("");
  }

  /** The first scan output that is expected to give what shifting cannot, from this state. */
  findWrongOutput(state: string): number | undefined {
    const { chains, outputs } = this.mode;
    const isWrong = (expected: string | undefined, shifts: number, at: number): boolean =>
      expected !== undefined &&
      evaluate(outputs[at].value, (chain) =>
        this.valueAt(chain, chains[chain].cells.length - 1, shifts, state),
      ) ===
        1 - Number(expected);
    return this.outputs.find((_, at) =>
      this.unloads[at].some((expected, shifts) => isWrong(expected, shifts, at)),
    );
  }

  /** What the flip-flops are expected to have held, of plain chains. */
  expectedState(): string {
    const state: string[] = [];
    this.mode.chains.forEach(({ cells, inversions }, chain) => {
      const last = cells.length - 1;
      const isTailInverted = inversions[last] !== (this.mode.outputs[chain].value.op === "not");
      cells.forEach((cell, place) => {
        state[cell] =
          DIGITS[
            invertedValueIf(
              isTailInverted !== inversions[place],
              ternaryOf(this.unloads[chain][last - place]),
            )
          ];
      });
    });
    return state.join("");
  }

  /** Through a compactor: shift by shift, for each scan output, the parity expected of the captured bits that reach it. */
  expectedParities(): string {
    const { chains, outputs } = this.mode;
    const zeros = "0".repeat(chains.reduce((count, { cells }) => count + cells.length, 0));
    let parities = "";
    for (let shifts = 0, length = longestChain(this.mode); shifts < length; shifts++) {
      outputs.forEach(({ value }, at) => {
        const ofZeros = evaluate(value, (chain) =>
          this.valueAt(chain, chains[chain].cells.length - 1, shifts, zeros),
        );
        parities +=
          ofZeros === X ? "X" : DIGITS[invertedValueIf(ofZeros === 1, ternaryOf(this.unloads[at][shifts]))];
      });
    }
    return parities;
  }
}
