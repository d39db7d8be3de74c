import { faninsOf, type Circuit } from "../../circuit/circuit.js";
import { supportOf } from "../../circuit/expression.js";
import { InputError, quote } from "../../circuit/io/input-error.js";
import { longestChain, type ScanMode } from "../../circuit/scan-access.js";
import type { PinMap } from "./pin-map.js";
import { Sequencer, type Cycle } from "./sequencer.js";
import { ShiftRun, shiftModeOf } from "./shift-run.js";
import { partsOf, type Statement } from "./statements.js";
import type { StilFile } from "./stil-file.js";
import { isPulse, levelAt } from "./waveforms.js";

/** The cycles in which the inputs keep their values, up to a pulse. Bits are the characters 0, 1 and X. */
export interface Frame {
  readonly at: Statement;
  /** A clock has its resting value. */
  readonly inputs: string;
  /** For each output, what the tester drives on it, or Z. */
  readonly driven: string;
  /** The outputs before the pulse. Z is for one that is expected to float. */
  readonly expected: string;
  readonly pulsed: ReadonlySet<number>;
}

/** A load, the frames after it, and the unload. */
export interface ScanPattern {
  readonly at: Statement;
  /** The number in its label, such as "pattern 7". */
  readonly number?: number;
  readonly state: string;
  readonly isCompressed: boolean;
  /** The state before the last shift, and the inputs during it. */
  readonly lastShift?: { readonly state: string; readonly inputs: string };
  readonly frames: readonly Frame[];
  /** The flip-flops' expected values; or through a compactor, as `ShiftRun.expectedParities` has them. */
  readonly unload?: string;
  /** A scan output that is expected to give what shifting alone cannot. */
  readonly wrongOutput?: number;
}

export const isEffective = ({ pulsed, expected }: Frame): boolean => pulsed.size > 0 || /[^X]/.test(expected);

/** Follows the tester's cycles through the design's chains. The names of procedures and groups do not matter. */
export function readScanPatterns(
  stil: StilFile,
  design: Circuit,
  pins: PinMap,
  characterCount: number,
): ScanPattern[] {
  const hasShifts = [...stil.procedures.values(), ...stil.macros.values()].some(
    (block) => partsOf(block, "Shift").length > 0,
  );
  const assembler = new Assembler(design, pins, hasShifts);
  const sequencer = new Sequencer(stil, characterCount, (cycle) => assembler.take(cycle));
  for (const pattern of stil.patterns) sequencer.runPattern(pattern);
  return assembler.finish();
}

interface Pulse {
  readonly clocks: Set<number>;
  readonly first: number;
  readonly last: number;
}

export const NOT_MODELLED = "Have the patterns generated without that, or leave this one out";

class Assembler {
  private readonly patterns: ScanPattern[] = [];
  /** The pattern that has been loaded, and its frames so far. */
  private open?: Omit<ScanPattern, "frames">;
  private frames: Frame[] = [];
  /** The shifts that unload it, and the frames since the last of them, which so far have only set inputs. */
  private run?: ShiftRun;
  private nextFrames: Frame[] = [];
  private shifting?: { readonly version: number; readonly pulse: Pulse; readonly inputs: string };
  /** A label numbers the next pattern only. */
  private label?: Statement;
  private usedLabel?: Statement;
  /** Cycles between a capture and the first shift that compare scan outputs. */
  private earlyStrobes = new Map<number, string>();
  private readonly resetInputs: readonly number[];

  /** Without `hasShifts`, every cycle in which the chains shift is a shift. With it, a capture may be one too. */
  constructor(
    private readonly design: Circuit,
    private readonly pins: PinMap,
    private readonly hasShifts: boolean,
  ) {
    this.resetInputs = resetInputsOf(design);
  }

  take(cycle: Cycle): void {
    const { design, pins, shifting } = this;
    if (!design.scan && (design.flipFlopCount > 0 || cycle.place === "shift"))
      throw new InputError(
        "no scan chain was found in the netlist, so these patterns cannot be followed",
        'Give the protocol with --spf, or see what "faultmesh dft check" finds',
        cycle.at,
      );
    if (this.run && shifting?.version === cycle.version && cycle.place === "shift")
      return this.run.add(cycle, shifting.pulse);
    const pulse = this.pulseOf(cycle);
    const mayShift = cycle.place !== "other" || !this.hasShifts;
    const mode = design.scan && pulse && mayShift ? shiftModeOf(cycle, design.scan, pins) : undefined;
    if (typeof mode === "object" && pulse) return this.startShift(cycle, mode, pulse);
    if (typeof mode === "number" && cycle.place === "shift")
      throw new InputError(
        `the netlist's chains do not shift with what ${quote(pins.ports.inputs[mode])} does here`,
        "Check --constrain, --scan-enable and --spf; scan modes other than the traced ones cannot be modelled",
        cycle.at,
      );
    if (cycle.place === "other" || pulse) return this.addFrame(cycle, pulse);
    this.requireOnlyScanStrobes(cycle);
    if (this.run && !this.isRunOver(cycle)) return this.run.add(cycle);
    pins.outputs.forEach((signal, output) => {
      const { strobe } = cycle.waveformOf(signal);
      if (strobe) this.earlyStrobes.set(output, strobe.expected);
    });
  }

  finish(): ScanPattern[] {
    this.endRun();
    this.close();
    return this.patterns;
  }

  private pulseOf(cycle: Cycle): Pulse | undefined {
    const { inputs, ports } = this.pins;
    const clocks = new Set<number>();
    let [first, last] = [Infinity, -Infinity];
    const isSetUp = !this.run && !this.open && cycle.place === "other" && this.design.scan !== undefined;
    inputs.forEach((signal, input) => {
      const waveform = cycle.waveformOf(signal);
      const { drives } = waveform;
      const resting = ports.clocks.get(input);
      const refuse = (problem: string, remedy = NOT_MODELLED): void => {
        // Whatever comes before the first load is overwritten by it.
        if (!isSetUp)
          throw new InputError(
            `${quote(ports.inputs[input])} ${problem}, which cannot be modelled`,
            remedy,
            cycle.at,
          );
      };
      if (resting === undefined)
        return isPulse(waveform) ? refuse("is pulsed, though it is no clock of the scan cells") : undefined;
      if (drives[0]?.level === `${1 - resting}`)
        return refuse(
          `does not rest at ${resting}`,
          `If it is to rest at ${1 - resting}, say so with --spf or --constrain`,
        );
      if (!isPulse(waveform)) return;
      if (drives.length !== 3 || drives[2].level !== drives[0].level)
        return refuse("has other than one whole pulse in a cycle");
      clocks.add(input);
      [first, last] = [Math.min(first, drives[1].time), Math.max(last, drives[2].time)];
    });
    return clocks.size > 0 ? { clocks, first, last } : undefined;
  }

  private startShift(cycle: Cycle, mode: ScanMode, pulse: Pulse): void {
    // A load that no capture follows, such as a chain test, ends where the next call begins.
    if (this.run?.mode !== mode || this.isRunOver(cycle)) this.endRun();
    this.nextFrames = [];
    const run = (this.run ??= new ShiftRun(mode, mode !== this.design.scan?.plain, this.pins, cycle.at));
    this.label = cycle.label;
    this.requireOnlyScanStrobes(cycle);
    for (const [output, expected] of this.earlyStrobes)
      if (run.outputs.includes(output)) run.expect(run.outputs.indexOf(output), expected);
    this.earlyStrobes.clear();
    this.shifting = { version: cycle.version, pulse, inputs: this.inputsOf(cycle, pulse.first) };
    run.add(cycle, pulse);
  }

  private isRunOver({ at }: Cycle): boolean {
    return this.hasShifts && this.run?.isWhole === true && this.run.at !== at;
  }

  private requireOnlyScanStrobes(cycle: Cycle): void {
    const { outputs, ports, scanOutputs } = this.pins;
    const isScanOutput = (output: number): boolean =>
      scanOutputs.includes(output) ||
      (this.design.scan?.compressed?.outputs.some((own) => own.output === output) ?? false);
    const output = outputs.findIndex((signal, at) => cycle.waveformOf(signal).strobe && !isScanOutput(at));
    if (output >= 0)
      throw new InputError(
        `${quote(ports.outputs[output])} is compared while the chains shift, but ends none of them`,
        "Mask it with X",
        cycle.at,
      );
  }

  private inputsOf(cycle: Cycle, time: number): string {
    const { inputs, ports } = this.pins;
    return inputs
      .map(
        (signal, input) =>
          ports.clocks.get(input) ?? levelAt(cycle.waveformOf(signal), time).replace("Z", "X"),
      )
      .join("");
  }

  private addFrame(cycle: Cycle, pulse: Pulse | undefined): void {
    const { outputs, ports } = this.pins;
    const waveforms = outputs.map((signal) => cycle.waveformOf(signal));
    const strobes = waveforms.flatMap(({ strobe }) => strobe?.time ?? []);
    const late = waveforms.findIndex(({ strobe }) => pulse && strobe && strobe.time > pulse.first);
    if (late >= 0)
      throw new InputError(
        `${quote(ports.outputs[late])} is compared after the clock's edge, which cannot be modelled`,
        "Have the outputs compared before the pulse",
        cycle.at,
      );
    const time = pulse?.first ?? strobes[0] ?? Infinity;
    const frame: Frame = {
      at: cycle.at,
      inputs: this.inputsOf(cycle, time),
      driven: waveforms.map((waveform) => levelAt(waveform, time)).join(""),
      expected: waveforms.map(({ strobe }) => strobe?.expected ?? "X").join(""),
      pulsed: pulse?.clocks ?? new Set(),
    };
    if (
      strobes.length > 0 &&
      this.inputsOf(
        cycle,
        strobes.reduce((a, b) => Math.min(a, b)),
      ) !== frame.inputs
    )
      throw new InputError(
        "an input changes after the outputs are compared, which cannot be modelled",
        "Drive the inputs at the start of the cycle",
        cycle.at,
      );
    if (!this.design.scan) {
      const frames = [...this.frames.splice(0), frame];
      if (isEffective(frame))
        this.patterns.push({
          ...this.nameNext(cycle.at, cycle.label),
          state: "",
          isCompressed: false,
          frames,
        });
      else this.frames.push(frame);
      return;
    }
    if (!this.run && !this.open) {
      // Before the first load the state is unknown, and pulses only set the design up.
      if (strobes.length > 0)
        this.patterns.push({
          at: cycle.at,
          state: "X".repeat(this.design.flipFlopCount),
          isCompressed: false,
          frames: [{ ...frame, pulsed: new Set() }],
        });
      return;
    }
    const frames = this.run ? this.nextFrames : this.frames;
    const last = frames.at(-1);
    const goesOn = last?.pulsed.size === 0 && last.inputs === frame.inputs && last.driven === frame.driven;
    const expected = goesOn ? joined(last.expected, frame.expected) : undefined;
    if (expected === undefined) frames.push(frame);
    else frames[frames.length - 1] = { ...frame, expected };
    if (this.run && isEffective(frame)) this.endRun();
  }

  private nameNext(at: Statement, label: Statement | undefined): Pick<ScanPattern, "at" | "number"> {
    const digits =
      label === this.usedLabel ? undefined : /^pat(?:tern)?[\s_:]*(\d{1,9})\b/i.exec(label?.label ?? "")?.[1];
    this.usedLabel = label;
    return { at, number: digits === undefined ? undefined : Number(digits) };
  }

  /** The shifts so far have unloaded the open pattern, and loaded the next. */
  private endRun(): void {
    const { run, open, design, shifting } = this;
    if (!run) return;
    const next = this.nextFrames.splice(0);
    const unknown = "X".repeat(design.flipFlopCount);
    if (open && open.isCompressed !== run.isCompressed && this.frames.some(isEffective))
      throw new InputError(
        "a pattern is loaded in one scan mode and unloaded in another, which cannot be modelled",
        NOT_MODELLED,
        run.at,
      );
    const pulsed = new Set(this.frames.flatMap((frame) => [...frame.pulsed]));
    const mayReset = this.frames.some(({ inputs }) =>
      this.resetInputs.some((input) => inputs[input] !== `${design.scan?.plain.steady.get(input)}`),
    );
    const kept = Array.from(open?.state ?? unknown, (bit, cell) =>
      pulsed.has(this.pins.ports.cellClocks[cell]) || (mayReset && design.unclockedStates?.has(cell))
        ? "X"
        : bit,
    ).join("");
    const unload = run.isCompressed ? run.expectedParities() : run.expectedState();
    this.open = {
      ...(open ?? { at: run.at, state: unknown, isCompressed: run.isCompressed }),
      unload,
      wrongOutput: run.findWrongOutput(kept),
    };
    this.close();
    if (!run.isWhole && pulsed.size > 0 && next.some(isEffective))
      throw new InputError(
        `only ${run.count} of ${longestChain(run.mode)} bits are shifted between two captures, which cannot be modelled`,
        "Check that no scan data are missing",
        run.at,
      );
    this.open = {
      ...this.nameNext(run.at, this.label),
      state: run.stateAfter(run.count, kept),
      isCompressed: run.isCompressed,
      lastShift: shifting && { state: run.stateAfter(run.count - 1, kept), inputs: shifting.inputs },
    };
    this.frames = next;
    this.run = undefined;
  }

  private close(): void {
    if (this.open) this.patterns.push({ ...this.open, frames: this.frames });
    this.frames = [];
  }
}

/** The inputs that reach a set or reset, and so change flip-flops without a pulse. */
function resetInputsOf(design: Circuit): number[] {
  const cone = new Set([...(design.unclockedStates?.values() ?? [])].flatMap(supportOf));
  for (const node of cone) for (const fanin of faninsOf(design, node)) cone.add(fanin);
  const inputs = new Set(Array.from(cone, (node) => design.restrictions?.get(node)?.input ?? node));
  return design.scan?.controls.filter((input) => inputs.has(input)) ?? [];
}

/** Nothing if both compare an output, with different values. */
function joined(first: string, second: string): string | undefined {
  const bits = Array.from(first, (bit, at) =>
    bit === "X" ? second[at] : second[at] === "X" || second[at] === bit ? bit : "",
  );
  return bits.includes("") ? undefined : bits.join("");
}
