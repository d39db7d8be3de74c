// Finds the resets, which random sequences must leave inactive to get anywhere.
import { readersOf } from "../model/connections.js";
import type { RtlPort } from "../model/design.js";
import type { DesignGates } from "./design-gates.js";
import { LANES, type RandomTest, type Reset } from "./random-test.js";

/** The share of the flip-flops, or of the registers, to which a reset gives a fixed value. */
const LEAST_SHARE = 0.25;
const SAMPLES = 8;
/** Inputs times nodes. Each input costs some cycles of simulation, so those with the most readers go first. */
const WORK = 8_000_000;

export interface ResetInput extends Reset {
  readonly port: RtlPort;
}

/** The inputs of one bit that, at one of their values, decide much of the next state, whatever the present one. */
export function resetsOf(gates: DesignGates, test: RandomTest): ResetInput[] {
  const registers = [...gates.stored]
    .filter(([{ kind }]) => kind !== "memory")
    .map(([, word]) => word.map((literal) => test.nodeOf(gates.graph.nodes[literal >> 1].high)));
  const flipFlops = registers.flat();
  const opened = new Map([...gates.stored.values()].flat().map((literal) => [literal, -1]));
  const sharesFixedBy = (reset: Reset): number[] => {
    const runs = Array.from({ length: SAMPLES }, (_, seed) =>
      test.occurring({ seed, sequences: LANES, resets: [reset], opened }, 1),
    );
    const isFixed = (node: number): boolean =>
      runs.every(({ zeros }) => zeros[node] === 0) || runs.every(({ ones }) => ones[node] === 0);
    return [
      flipFlops.filter(isFixed).length / flipFlops.length,
      registers.filter((nextState) => nextState.every(isFixed)).length / registers.length,
    ];
  };
  const readers = readersOf(gates.design);
  const candidates = gates.design.inputs
    .filter(({ bits, role }) => bits.length === 1 && role !== "clock" && flipFlops.length > 0)
    .sort((a, b) => (readers.get(b)?.length ?? 0) - (readers.get(a)?.length ?? 0));
  return candidates.slice(0, WORK / test.nodes.length).flatMap((port) => {
    const [input] = gates.wordOf(port.bits);
    const [high, low] = [true, false].map((isActiveHigh) => sharesFixedBy({ input, isActiveHigh }));
    const lead = high.map((share, at) => share - low[at]).find((more) => Math.abs(more) >= LEAST_SHARE);
    return lead === undefined ? [] : { port, input, isActiveHigh: lead > 0 };
  });
}
