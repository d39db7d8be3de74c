// Which ports and flip-flops of two designs belong together.
import { hasUnknowns, inputNames, outputNames, type Circuit } from "../../circuit/circuit.js";
import { compileNetlist } from "../../circuit/compile.js";
import type { Design } from "../../netlist/design/design.js";
import { Wiring } from "../../netlist/design/wiring.js";
import { range } from "../../circuit/data/grouping.js";
import { InputError, quote } from "../../circuit/io/input-error.js";
import { lowerDesign } from "../../netlist/scan/lowering.js";
import { assumeFullScan } from "../../netlist/scan/test-setup.js";

export type Matching = "name" | "order";

/** A port or a flip-flop, and its place among the circuit's inputs or outputs. */
export interface ComparePoint {
  readonly name: string;
  readonly place: number;
}

export interface Side {
  readonly circuit: Circuit;
  readonly inputs: readonly ComparePoint[];
  readonly outputs: readonly ComparePoint[];
}

export interface Pairing {
  /** Their terminals are in the same order. */
  readonly sides: readonly [Side, Side];
  readonly matchedBy: Matching;
}

interface Reading extends Side {
  readonly file: string;
  /** The inputs that are only clocks or supplies. */
  readonly idle: ReadonlyMap<number, unknown>;
  /** The flip-flops by their own names, and by those of the nets that they drive: BLIF knows only these. */
  readonly flipFlops: readonly [string[], string[]];
}

/** Without `matching`, the ports go by name if all agree, and so do the flip-flops. */
export function pairTerminals(designs: readonly [Design, Design], matching: Matching | undefined): Pairing {
  const readings = designs.map(read);
  const [first, second] = readings.map((reading, at) => withoutLoneClocks(reading, readings[1 - at]));
  const orderOf = (ours: readonly string[], theirs: readonly string[]): number[] | undefined =>
    matching === "order" ? undefined : orderByName(ours, theirs);
  const [inputs, outputs] = (["inputs", "outputs"] as const).map((kind) =>
    orderOf(namesOf(first[kind]), namesOf(second[kind])),
  );
  const ports = inputs && outputs && { inputs, outputs };
  const flipFlops =
    orderOf(first.flipFlops[0], second.flipFlops[0]) ?? orderOf(first.flipFlops[1], second.flipFlops[1]);
  if (!ports || !flipFlops) {
    if (matching === "name") throw unmatchedNameError(first, second);
    requireSameShape(first, second, matching === undefined);
  }
  return {
    sides: [sideOf(first), sideOf(second, ports, flipFlops)],
    matchedBy: ports && flipFlops ? "name" : "order",
  };
}

function read(design: Design): Reading {
  const setup = assumeFullScan(new Wiring(design));
  const { netlist, heldInputs: idle } = lowerDesign(setup, false);
  const circuit = compileNetlist(netlist);
  if (hasUnknowns(circuit))
    throw new InputError(
      "black boxes, tri-states or undriven nets leave the design's function unknown",
      "Compare the logic without them",
      { file: design.file },
    );
  const [inputs, outputs] = [inputNames(circuit), outputNames(circuit)].map((names) =>
    names.slice(0, names.length - circuit.flipFlopCount).map((name, place) => ({ name, place })),
  );
  const driven = [...setup.uses].flatMap(([{ type, nets }, use]) => {
    const output = nets.find((net, pin) => net >= 0 && type.pins[pin].function);
    return use === "scanned" ? [design.netNames[output ?? 0]] : [];
  });
  const own = inputNames(circuit).slice(inputs.length);
  return { file: design.file, circuit, inputs, outputs, idle, flipFlops: [own, driven] };
}

/** A format such as `.bench` need not have the clock. */
function withoutLoneClocks(reading: Reading, other: Reading): Reading {
  const shared = new Set(namesOf(other.inputs));
  const inputs = reading.inputs.filter(({ name, place }) => !reading.idle.has(place) || shared.has(name));
  return { ...reading, inputs };
}

function namesOf(terminals: readonly ComparePoint[]): string[] {
  return terminals.map(({ name }) => name);
}

/** For each of our names, its place among theirs. Nothing unless both have the same. */
function orderByName(ours: readonly string[], theirs: readonly string[]): number[] | undefined {
  const places = new Map<string, number[]>();
  theirs.forEach((name, place) => places.get(name)?.push(place) ?? places.set(name, [place]));
  const order = ours.flatMap((name) => places.get(name)?.shift() ?? []);
  return order.length === ours.length && order.length === theirs.length ? order : undefined;
}

function sideOf(
  reading: Reading,
  ports?: Record<"inputs" | "outputs", number[]>,
  flipFlops = [...range(reading.circuit.flipFlopCount)],
): Side {
  const { circuit } = reading;
  const terminalsOf = (kind: "inputs" | "outputs", count: number): ComparePoint[] => [
    ...(ports?.[kind].map((at) => reading[kind][at]) ?? reading[kind]),
    ...flipFlops.map((at) => ({ name: reading.flipFlops[0][at], place: count - circuit.flipFlopCount + at })),
  ];
  return {
    circuit,
    inputs: terminalsOf("inputs", circuit.inputCount),
    outputs: terminalsOf("outputs", circuit.outputCount),
  };
}

function requireSameShape(first: Reading, second: Reading, isGuess: boolean): void {
  const [ours, theirs] = [first, second].map(
    ({ inputs, outputs, circuit }) =>
      `${inputs.length} inputs, ${outputs.length} outputs and ${circuit.flipFlopCount} flip-flops`,
  );
  if (ours === theirs) return;
  const problem = `${isGuess ? "the names differ, and " : ""}it has ${theirs}, but ${first.file} has ${ours}`;
  throw new InputError(problem, "Compare circuits with the same ports", { file: second.file });
}

function unmatchedNameError(first: Reading, second: Reading): InputError {
  const [ours, theirs] = [first, second].map(
    ({ inputs, outputs, flipFlops }) => new Set([...namesOf([...inputs, ...outputs]), ...flipFlops[0]]),
  );
  const unmatched = [...ours, ...theirs].find((name) => ours.has(name) !== theirs.has(name));
  return new InputError(
    unmatched === undefined
      ? "the same names are different kinds of port"
      : `nothing here is named ${quote(unmatched)}`,
    "Rename it, or use --match order",
    { file: (unmatched === undefined || ours.has(unmatched) ? second : first).file },
  );
}
