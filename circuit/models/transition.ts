import type { Restriction } from "../causes.js";
import { faninsOf, firstOutput, NO_LAUNCH, Role, type Circuit } from "../circuit.js";
import { IntBuffer } from "../data/int-buffer.js";
import { range } from "../data/grouping.js";
import { substitute, variable, type Bit } from "../expression.js";
import type { FaultModel, ModelOptions } from "../fault-model.js";
import { FaultNames } from "../faults/fault-names.js";
import { addHiddenLogic } from "../gate-expansion.js";
import { NodeKind } from "../node-kind.js";
import { NodeList } from "../node-list.js";
import { SCAN_PORTS, shiftValueOf } from "../scan-access.js";

// A line is slow to rise if it was 0 in the first frame and is seen stuck at 0 in the second. So the faults are tested in
// two copies of the design, one after the other. Only the second has faults, under the design's own names.
//
// The pattern bits are the declared inputs; their values in the second frame, if they may change; the bit that a launch
// shifts into a design without chains, or the one that leaves a launch on capture to the changing inputs alone; the
// tester's bits; and the flip-flops. The response bits are the design's.

const TRANSITION = {
  marks: ["R", "F"],
  phrases: ["slow to rise", "slow to fall"],
  // One input's slow edge can be hidden by another's, and still the output's be seen.
  collapsesByControllingValue: false,
  pulses: 2,
} as const;

const LAUNCH_SKIP = "launch/skip";

const BY_LAUNCH: Restriction = { cause: "launch" };
const BY_RACE: Restriction = { cause: "race" };
const BY_TEST_MODE: Restriction = { cause: "test-mode" };
const BY_RESET: Restriction = { cause: "reset" };

export function underTransitionFaults(design: Circuit, options: ModelOptions): Circuit {
  const faultModel: FaultModel = { ...TRANSITION, options: { ...options, faultModel: "transition" } };
  return { ...new TwoFrames(design, options).build(), faultModel };
}

class TwoFrames {
  private readonly nodes = new NodeList();
  private readonly origins = new IntBuffer();
  private readonly restrictions = new Map<number, Restriction>();
  /** For each of the design's nodes, its node in that frame. */
  private readonly first: Int32Array;
  private readonly second: Int32Array;
  private readonly declaredCount: number;
  private readonly firstFlipFlop: number;
  private readonly firstCaptured: number;
  /** The pattern bits after the declared inputs that the design itself does not have. */
  private readonly addedBits: string[];
  private readonly launchSkip?: number;
  private readonly capturePins: Int32Array;

  constructor(
    private readonly design: Circuit,
    private readonly options: ModelOptions,
  ) {
    const { kinds, inputCount, flipFlopCount, testerBitCount = 0, names, scan } = design;
    this.first = new Int32Array(kinds.length);
    this.second = new Int32Array(kinds.length);
    this.firstFlipFlop = inputCount - flipFlopCount;
    this.firstCaptured = kinds.length - flipFlopCount;
    this.declaredCount = this.firstFlipFlop - testerBitCount;
    this.addedBits = [
      ...(options.changeInputs ? names.slice(0, this.declaredCount).map((name) => `${name}@2`) : []),
      ...(options.launch === "shift" && !scan && flipFlopCount > 0 ? [SCAN_PORTS.input] : []),
    ];
    if (options.changeInputs && options.launch !== "shift" && flipFlopCount > 0)
      this.launchSkip = this.declaredCount + this.addedBits.push(LAUNCH_SKIP) - 1;
    this.capturePins = new Int32Array(flipFlopCount);
  }

  build(): Circuit {
    const { design, nodes, options, declaredCount, restrictions, launchSkip, capturePins } = this;
    this.addPatternBits();
    this.addFirstFrame();
    const secondStart = nodes.length;
    this.addSecondFrame();
    const launches = this.listLaunches();
    const inBothFrames = (input: number): number[] =>
      options.changeInputs ? [input, declaredCount + input] : [input];
    const held = new Map(
      [...(design.heldInputs ?? [])].flatMap(([input, bit]) => inBothFrames(input).map((at) => [at, bit])),
    );
    if (design.ports?.drop) held.set(this.bitOf(design.ports.drop.bit), 0);
    return {
      ...design,
      ...nodes.freeze(),
      inputCount: design.inputCount + this.addedBits.length,
      heldInputs: held,
      scan: design.scan && { ...design.scan, controls: design.scan.controls.flatMap(inBothFrames) },
      testerBitCount: (design.testerBitCount ?? 0) + Number(launchSkip !== undefined),
      fightMask: undefined,
      unclockedStates: undefined,
      restrictions,
      launches,
      frames: {
        design,
        origins: this.origins.take().slice(),
        secondStart,
        launchSkip,
        firstHolder: this.second[this.firstFlipFlop],
        capturePins,
        firstBits: range(design.inputCount).map((input) => this.bitOf(input)),
        unstrobedCount: options.strobeOutputs ? 0 : design.outputCount - design.flipFlopCount,
      },
    };
  }

  /** The place of one of the design's pattern bits. */
  private bitOf(input: number): number {
    return input < this.declaredCount ? input : input + this.addedBits.length;
  }

  private add(kind: NodeKind, fanins: readonly number[], origin: number): number {
    this.origins.push(origin);
    return this.nodes.add(kind, fanins);
  }

  private addHidden(kind: NodeKind, fanins: readonly number[], origin: number, name?: string): number {
    this.add(kind, fanins, origin);
    return this.nodes.close(name ?? this.design.names[origin], Role.Hidden);
  }

  private addSteadyValue(value: Bit, origin: number): number {
    const node = this.add(value ? NodeKind.And : NodeKind.Or, [], origin);
    this.restrictions.set(node, origin === this.design.ports?.drop?.bit ? BY_TEST_MODE : BY_LAUNCH);
    return this.nodes.close(this.design.names[origin], Role.Hidden | Role.Held);
  }

  private addPatternBits(): void {
    const { design, declaredCount } = this;
    for (let input = 0; input < declaredCount; input++) this.addHidden(NodeKind.Input, [], input);
    this.addedBits.forEach((name, at) => this.addHidden(NodeKind.Input, [], at, name));
    for (let input = declaredCount; input < design.inputCount; input++)
      this.addHidden(NodeKind.Input, [], input);
  }

  private addFirstFrame(): void {
    const { design, first } = this;
    for (let node = 0; node < firstOutput(design); node++) {
      // Every pattern has its pulses, so none drops test mode.
      const steady = node === design.ports?.drop?.bit ? 0 : this.valueInLaunchShift(node);
      if (steady !== undefined) first[node] = this.addSteadyValue(steady, node);
      else if (node < design.inputCount) first[node] = this.bitOf(node);
      else this.copyGate(node, first, Role.Hidden | (design.roles[node] & Role.Held));
    }
    for (let node = firstOutput(design); node < first.length; node++)
      first[node] = first[faninsOf(design, node)[0]];
  }

  /** What shifting fixes: the inputs that it needs, and the races of capturing, which do not take place. */
  private valueInLaunchShift(node: number): Bit | undefined {
    const { scan, heldInputs, restrictions, kinds } = this.design;
    if (this.options.launch !== "shift" || !scan) return undefined;
    if (node < this.declaredCount) return scan.plain.steady.get(node);
    const { cause, input } = restrictions?.get(node) ?? {};
    if (cause === "race" && kinds[node] === NodeKind.Unknown) return 0;
    return input === undefined ? undefined : shiftValueOf(scan.plain, heldInputs, input);
  }

  private copyGate(node: number, frame: Int32Array, roles: Role): void {
    const { design, nodes } = this;
    const { faninStart, fanins, pinNames } = design;
    const own: number[] = [];
    for (let pin = faninStart[node]; pin < faninStart[node + 1]; pin++) own.push(frame[fanins[pin]]);
    frame[node] = this.add(design.kinds[node], own, node);
    const isNamed = frame === this.second;
    if (isNamed && pinNames.size > 0)
      nodes.nameLastPins(own.map((_, at) => pinNames.get(faninStart[node] + at)));
    if (design.owners[node] !== node) return;
    nodes.close(design.names[node], roles, isNamed ? design.stemNames.get(node) : undefined);
    const restriction = design.restrictions?.get(node);
    if (restriction) this.restrictions.set(frame[node], restriction);
  }

  private addSecondFrame(): void {
    const { design, nodes, first, second } = this;
    const sources = range(design.inputCount).map((input) => this.sourceInSecondFrame(input));
    if (this.launchSkip !== undefined) this.addLaunchChoice(this.launchSkip, sources);
    for (let input = 0; input < design.inputCount; input++) {
      // What a test cannot choose freely here is a restriction, as a held input is.
      const isBound =
        input >= this.firstFlipFlop || (input < this.declaredCount && !this.options.changeInputs);
      if (input >= this.firstFlipFlop && this.launchSkip === undefined)
        this.capturePins[input - this.firstFlipFlop] = nodes.pinCount;
      second[input] = this.add(NodeKind.And, [sources[input]], input);
      nodes.close(
        design.names[input],
        design.roles[input] | (isBound ? Role.Held : 0),
        design.stemNames.get(input),
      );
      if (isBound) this.restrictions.set(second[input], BY_LAUNCH);
    }
    for (let node = design.inputCount; node < firstOutput(design); node++) {
      this.copyGate(node, second, design.roles[node]);
      // A fight in either frame spoils the pattern.
      if (node === design.fightMask)
        second[node] = this.addHidden(NodeKind.Or, [first[node], second[node]], node);
    }
    this.addOutputs();
  }

  private sourceInSecondFrame(input: number): number {
    const { design, options, first, declaredCount, firstFlipFlop } = this;
    if (input < declaredCount) return options.changeInputs ? declaredCount + input : input;
    if (input < firstFlipFlop) return first[input];
    if (options.launch !== "shift" || design.scan) return first[this.firstCaptured + input - firstFlipFlop];
    // Without chains, the flip-flops are taken as one, in file order.
    return input > firstFlipFlop ? first[input - 1] : declaredCount + this.addedBits.length - 1;
  }

  /** Puts a multiplexer after each flip-flop's source: without the launch pulse, it keeps what was loaded. */
  private addLaunchChoice(skip: number, sources: Int32Array): void {
    const { design, nodes, firstFlipFlop } = this;
    const pulses = this.addHidden(NodeKind.Nand, [skip], firstFlipFlop, `not ${LAUNCH_SKIP}`);
    for (let input = firstFlipFlop; input < design.inputCount; input++) {
      const name = design.names[input];
      this.capturePins[input - firstFlipFlop] = nodes.pinCount;
      const launched = this.addHidden(NodeKind.And, [sources[input], pulses], input, `${name}/launched`);
      const kept = this.addHidden(NodeKind.And, [this.addUnclockedState(input), skip], input, `${name}/kept`);
      sources[input] = this.addHidden(NodeKind.Or, [launched, kept], input, `${name}/next`);
    }
  }

  private addUnclockedState(input: number): number {
    const { design, nodes, first } = this;
    const state = design.unclockedStates?.get(input - this.firstFlipFlop) ?? variable(input);
    const inFirstFrame = substitute(state, (node) => variable(first[node]));
    const result = addHiddenLogic(nodes, inFirstFrame, `${design.names[input]}/unclocked`);
    for (let node = this.origins.length; node < nodes.length; node++) {
      this.origins.push(input);
      this.restrictions.set(node, BY_RESET);
    }
    return result;
  }

  /** An output that is not strobed, or a flip-flop at a crossing, keeps its place in the response but shows nothing. */
  private addOutputs(): void {
    const { design, options, firstCaptured } = this;
    const outputs = range(design.kinds.length).subarray(firstOutput(design));
    const standIns = new Map<number, number>();
    let names: FaultNames | undefined;
    for (const output of outputs) {
      const isUnstrobed = output < firstCaptured && !options.strobeOutputs;
      if (!isUnstrobed && !design.crossings?.has(output - firstCaptured)) continue;
      this.addUnseenReader(output, isUnstrobed ? BY_LAUNCH : BY_RACE, (names ??= new FaultNames(design)));
      // A constant where that will do, since the structural engines take no source of X.
      standIns.set(output, this.addHidden(isUnstrobed ? NodeKind.Or : NodeKind.Unknown, [], output));
      if (!isUnstrobed) this.restrictions.set(this.nodes.length - 1, BY_RACE);
    }
    for (const output of outputs) {
      const standIn = standIns.get(output);
      if (standIn === undefined) this.copyGate(output, this.second, Role.Plain);
      else this.addHidden(NodeKind.Output, [standIn], output);
    }
  }

  /** In the output's place, so that its branch keeps its faults and their names. */
  private addUnseenReader(output: number, restriction: Restriction, names: FaultNames): void {
    const { design, nodes, second } = this;
    const pin = design.faninStart[output];
    second[output] = this.add(NodeKind.And, [second[design.fanins[pin]]], output);
    nodes.nameLastPins([design.pinNames.get(pin)]);
    nodes.close(design.names[output] + names.readerSuffix(pin), Role.Hidden | Role.Blocked);
    this.restrictions.set(second[output], restriction);
  }

  private listLaunches(): Int32Array {
    const { first, second } = this;
    const launches = new Int32Array(this.nodes.length).fill(NO_LAUNCH);
    for (let node = 0; node < second.length; node++) launches[second[node]] = 2 * first[node];
    return launches;
  }
}
