import { designOf, type Circuit } from "../../circuit/circuit.js";
import { faultModelOf, type ModelOptions } from "../../circuit/fault-model.js";
import { InputError, quote, type SourceLocation } from "../../circuit/io/input-error.js";
import { portsOf } from "../scan/tester-ports.js";
import type { PatternRow } from "../tester/pattern-file.js";
import { isEffective, NOT_MODELLED, type Frame, type ScanPattern } from "./scan-patterns.js";

/** A pattern as a tester applies it. An X in its response is not compared, and so detects nothing. */
export interface AppliedRow extends Required<PatternRow> {
  /** As the tester's log has it. */
  readonly number: number;
  readonly at: SourceLocation;
  /** Through a compactor, in place of the flip-flops' responses: for each shift, what each scan output shows of them. */
  readonly parities?: string;
  /** The clocks that give no first pulse, in a pattern of two frames whose bits cannot say so. */
  readonly unlaunched: readonly number[];
  /** Whether some flip-flops do not capture, though the pattern's bits cannot say so. */
  readonly holdsCells: boolean;
  /** A scan output that is expected to give what shifting alone cannot. */
  readonly wrongOutput?: string;
}

const hasStrobes = ({ expected }: Frame): boolean => /[^X]/.test(expected);

/** Without the frames in which nothing happens, but for one that may launch the last. */
function framesOf({ frames }: ScanPattern): Frame[] {
  const effective = frames.filter(isEffective);
  const before = frames[frames.indexOf(effective[0]) - 1];
  return effective.length === 1 && before ? [before, ...effective] : effective;
}

/** What the patterns' cycles say of their fault model, with the options that they leave open as they are given. */
export function modelOfPatterns(
  patterns: readonly ScanPattern[],
  design: Circuit,
  given: ModelOptions,
): ModelOptions {
  const all = patterns.map(framesOf);
  const launched = all.filter((frames) => frames.filter(({ pulsed }) => pulsed.size > 0).length > 1);
  const steady = design.scan?.plain.steady ?? new Map<number, number>();
  if (launched.length === 0 && given.faultModel !== "transition") return { faultModel: "stuck-at" };
  const shifts = ({ inputs }: Frame): boolean =>
    [...steady].every(([input, bit]) => inputs[input] === `${bit}`);
  const launches = launched.map((frames) => frames[frames.length - 2]);
  const isLastShift = launched.length === 0 && given.launch === "shift";
  const isShift =
    isLastShift || (launches.length > 0 && launches.every(shifts) && given.launch !== "capture");
  const differ = (first: string, second: string): boolean =>
    first !== second &&
    [...first].some((bit, input) => bit !== second[input] && !(isShift && steady.has(input)));
  const changes = (frames: Frame[], at: number): boolean => {
    const first = isLastShift ? patterns[at].lastShift : frames.at(-2);
    return frames.length > 0 && first !== undefined && differ(first.inputs, frames[frames.length - 1].inputs);
  };
  if (launched.length === 0 && !isLastShift && design.flipFlopCount > 0 && !all.some(changes))
    return { faultModel: "stuck-at" };
  return {
    faultModel: "transition",
    launch: isShift ? "shift" : "capture",
    changeInputs: all.some(changes) || Boolean(given.changeInputs),
    strobeOutputs: all.some((frames) => frames.some(hasStrobes)) || Boolean(given.strobeOutputs),
  };
}

/** A row for each frame that compares outputs or ends a pattern. `circuit` is under the patterns' fault model. */
export function appliedRowsOf(patterns: readonly ScanPattern[], circuit: Circuit): AppliedRow[] {
  const maker = new RowMaker(circuit);
  const tests = patterns.filter(({ frames }) => frames.some(isEffective));
  const isNumbered = tests.every(({ number }) => number !== undefined);
  return tests.flatMap((pattern, at) =>
    maker.rowsOf(pattern, (isNumbered ? pattern.number : undefined) ?? at + 1),
  );
}

class RowMaker {
  private readonly design: Circuit;
  private readonly ports;
  private readonly launchesByShift: boolean;

  constructor(private readonly circuit: Circuit) {
    this.design = designOf(circuit);
    this.ports = portsOf(this.design);
    this.launchesByShift = faultModelOf(circuit).options.launch === "shift";
  }

  rowsOf(pattern: ScanPattern, number: number): AppliedRow[] {
    const frames = framesOf(pattern);
    const last = frames[frames.length - 1];
    this.requireModelled(pattern, frames);
    const at = { file: pattern.at.file, line: pattern.at.line };
    const common = { number, at };
    const strobed = frames.slice(0, -1).filter(hasStrobes);
    const own = this.rowOf(pattern, frames.at(-2), last, pattern.unload);
    return [
      ...strobed.map((frame) => ({
        ...common,
        ...this.rowOf(pattern, undefined, { ...frame, pulsed: new Set() }),
      })),
      { ...common, ...own, wrongOutput: this.ports.outputs[pattern.wrongOutput ?? -1] },
    ];
  }

  private requireModelled(pattern: ScanPattern, frames: readonly Frame[]): void {
    const { ports, design } = this;
    const last = frames[frames.length - 1];
    const early = frames
      .slice(0, this.circuit.frames && last.pulsed.size > 0 ? -2 : -1)
      .find(({ pulsed }) => pulsed.size > 0);
    if (early) {
      const problem =
        last.pulsed.size > 0
          ? "more than two clock pulses"
          : "outputs that are compared after the last pulse";
      throw new InputError(`the pattern has ${problem}, which cannot be modelled`, NOT_MODELLED, last.at);
    }
    // A set or reset acts without a clock, also in a cycle that is otherwise idle.
    const launch = frames.at(-2);
    const modelled = this.skipsLaunch(launch) ? [launch, last] : [last];
    for (const idle of pattern.frames.filter(
      (frame) => !modelled.includes(frame) && frame.pulsed.size === 0,
    )) {
      const input = design.scan?.controls.find((control) => {
        const off = design.scan?.plain.steady.get(control);
        return (
          off !== undefined &&
          idle.inputs[control] !== `${off}` &&
          frames.every((frame) => frame === idle || frame.inputs[control] !== idle.inputs[control])
        );
      });
      if (input !== undefined && design.heldInputs?.get(input) !== Number(idle.inputs[input]))
        throw new InputError(
          `${quote(ports.inputs[input])} is on only between the pulses, which cannot be modelled`,
          NOT_MODELLED,
          idle.at,
        );
    }
    const clock = [...(launch?.pulsed ?? [])].find(
      (input) => ports.skips.has(input) && !last.pulsed.has(input),
    );
    if (clock !== undefined || (launch && launch.pulsed.size > 0 && launch.driven !== last.driven))
      throw new InputError(
        "the pattern launches and captures with different clocks or pads, which cannot be modelled",
        NOT_MODELLED,
        last.at,
      );
  }

  /** Whether no pulse launches, and the pattern has a bit to say so. */
  private skipsLaunch(launch: Frame | undefined): boolean {
    return this.circuit.frames?.launchSkip !== undefined && !launch?.pulsed.size;
  }

  /** Whether test mode alone changes between two frames without a pulse, and the pattern has a bit to say so. */
  private dropsTestMode(before: Frame, after: Frame): boolean {
    const { drop } = this.ports;
    if (!drop || this.circuit.frames || before.pulsed.size + after.pulsed.size > 0) return false;
    return (
      before.inputs[drop.input] === "1" && [...before.inputs].with(drop.input, "0").join("") === after.inputs
    );
  }

  private rowOf(
    pattern: ScanPattern,
    launch: Frame | undefined,
    last: Frame,
    unload?: string,
  ): Omit<AppliedRow, "number" | "at"> {
    const { ports, design, circuit } = this;
    const drops = launch !== undefined && this.dropsTestMode(launch, last);
    const capture = drops ? { ...last, inputs: launch.inputs } : last;
    const isLastShift = this.launchesByShift && !launch?.pulsed.size && capture.pulsed.size > 0;
    const first = (isLastShift ? pattern.lastShift : launch) ?? capture;
    const state = (isLastShift ? pattern.lastShift?.state : undefined) ?? pattern.state;
    const isParity = pattern.isCompressed && unload !== undefined;
    const isSeen = (cell: number): boolean =>
      capture.pulsed.has(ports.cellClocks[cell]) || ports.skips.has(ports.cellClocks[cell]);
    const captured = Array.from(
      { length: design.flipFlopCount },
      (_, cell) => (!isParity && isSeen(cell) && unload?.[cell]) || "X",
    );
    const holdsCells = ports.cellClocks.some((_, cell) => !isSeen(cell));
    const launching = isLastShift ? ports.clocks : (launch?.pulsed ?? new Set());
    const skipsLaunch = this.skipsLaunch(launch);
    const skip = circuit.frames?.launchSkip === undefined ? "" : Number(skipsLaunch);
    return {
      inputs: this.inputBitsOf(first.inputs, capture) + skip + this.testerBitsOf(capture, drops) + state,
      response: capture.expected.replaceAll("Z", "X") + captured.join(""),
      parities: isParity ? (holdsCells ? unload.replace(/[01]/g, "X") : unload) : undefined,
      unlaunched:
        circuit.frames && !skipsLaunch
          ? [...ports.clocks.keys()].filter(
              (clock) =>
                !launching.has(clock) &&
                (capture.pulsed.size === 0 || capture.pulsed.has(clock) || !ports.skips.has(clock)),
            )
          : [],
      holdsCells: holdsCells && !drops,
    };
  }

  /** The declared inputs, in both frames if they may change. */
  private inputBitsOf(launch: string, capture: Frame): string {
    const { design, ports, circuit } = this;
    const count = design.inputCount - design.flipFlopCount - (design.testerBitCount ?? 0);
    const steady = this.launchesByShift ? design.scan?.plain.steady : undefined;
    const [first, second] = [launch, capture.inputs].map((bits) => [...bits.slice(0, count)]);
    for (const input of steady?.keys() ?? []) first[input] = second[input];
    const frames = faultModelOf(circuit).options.changeInputs ? [first, second] : [second];
    for (const [input, value] of design.heldInputs ?? []) {
      if (frames.some((bits) => bits[input] === `${1 - value}`))
        throw new InputError(
          `the pattern sets ${quote(ports.inputs[input])} to ${1 - value}, but it is held at ${value}`,
          "Leave that constraint out",
          capture.at,
        );
      for (const bits of frames) bits[input] = `${value}`;
    }
    return frames.map((bits) => bits.join("")).join("");
  }

  private testerBitsOf({ pulsed, driven, at }: Frame, drops: boolean): string {
    const { design, ports } = this;
    const count = design.testerBitCount ?? 0;
    const first = design.inputCount - design.flipFlopCount - count;
    const bits = new Array<string>(count).fill("0");
    if (ports.drop && drops) bits[ports.drop.bit - first] = "1";
    for (const [clock, bit] of ports.skips) bits[bit - first] = pulsed.has(clock) ? "0" : "1";
    for (const [output, { drive, value }] of ports.pads) {
      if (driven[output] === "Z") continue;
      bits[drive - first] = "1";
      bits[value - first] = driven[output];
    }
    for (const [output, { drive }] of ports.pads)
      if (driven[output] === "Z" && bits[drive - first] === "1")
        throw new InputError(
          `the pad ${quote(ports.outputs[output])} is not driven, though others with its enable are`,
          "Drive all of them, or none",
          at,
        );
    return bits.join("");
  }
}
