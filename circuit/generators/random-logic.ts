import type { GateType } from "../netlist.js";
import type { Random } from "../data/random.js";
import type { Builder } from "./builder.js";

// Random logic shaped like a synthesized design: blocks of bounded depth between registers. A gate reads mostly
// nets made just before it, which gives reconvergence; a block reads its own registers, some of its neighbours',
// and a few control lines that reach the whole design.

const GATES_PER_BLOCK = 1000;
const GATES_PER_SOURCE = 10;
const CONTROL_LINES = 8;
const NEIGHBOUR_SHARE = 0.2;
const CONTROL_SHARE = 0.01;
const SOURCE_SHARE = 0.25;
/** How often an operand is a net that nothing reads yet. This sets the share of gates that become outputs. */
const UNREAD_SHARE = 0.6;
const LOCAL_WINDOW = 200;
const DEEPEST = 24;
const FANIN_COUNTS = [1, 2, 2, 2, 2, 2, 2, 3, 3, 4];
const PARITY_SHARE = 0.06;

interface Line {
  readonly net: number;
  readonly depth: number;
  /** How likely it is 1, if its inputs were independent. */
  readonly chance: number;
}

export function buildRandomLogic(
  builder: Builder,
  gateCount: number,
  random: Random,
  hasFlipFlops: boolean,
): void {
  const { netlist } = builder;
  const source = (net: number): Line => ({ net, depth: 0, chance: 0.5 });
  const controls = builder.inputs("control", Math.min(CONTROL_LINES, Math.ceil(gateCount / 20))).map(source);
  const blockCount = Math.ceil(gateCount / GATES_PER_BLOCK);
  let neighbours: Line[] = [];
  for (let block = 0; block < blockCount; block++) {
    const size =
      Math.floor(((block + 1) * gateCount) / blockCount) - Math.floor((block * gateCount) / blockCount);
    const names = Array.from(
      { length: 3 + Math.floor(size / GATES_PER_SOURCE) },
      (_, at) => `s${block}_${at}`,
    );
    const own = names.map((name) => source(hasFlipFlops ? netlist.net(name) : builder.input(name)));
    const pickSource = (): Line =>
      random.pick(neighbours.length > 0 && random.fraction() < NEIGHBOUR_SHARE ? neighbours : own);
    const { lines, unread } = buildBlock(builder, size, random, () =>
      random.fraction() < CONTROL_SHARE ? random.pick(controls) : pickSource(),
    );
    // The last unread net is kept back, so that even the smallest circuit has an output.
    if (hasFlipFlops)
      for (const name of names)
        builder.flipFlop(name, (unread.length > 1 ? unread.splice(0, 1)[0] : random.pick(lines)).net);
    for (const { net } of unread) netlist.outputs.push(net);
    neighbours = own;
  }
}

function buildBlock(
  builder: Builder,
  size: number,
  random: Random,
  pickSource: () => Line,
): { lines: Line[]; unread: Line[] } {
  const lines: Line[] = [];
  const unread: Line[] = [];
  const pickRecent = (from: Line[]): Line =>
    from[from.length - 1 - Math.floor(random.fraction() ** 2 * Math.min(from.length, LOCAL_WINDOW))];
  const pickOperand = (): Line => {
    if (unread.length === 0 || random.fraction() < SOURCE_SHARE) return pickSource();
    const line = pickRecent(random.fraction() < UNREAD_SHARE ? unread : lines);
    return line.depth < DEEPEST ? line : pickSource();
  };
  while (lines.length < size) {
    const operands = [...new Set(Array.from({ length: random.pick(FANIN_COUNTS) }, pickOperand))];
    for (const operand of operands) if (unread.includes(operand)) unread.splice(unread.indexOf(operand), 1);
    const { type, chance } = chooseGate(operands, random);
    const net = builder.gate(type, ...operands.map((operand) => operand.net));
    const line = { net, chance, depth: 1 + Math.max(...operands.map(({ depth }) => depth)) };
    lines.push(line);
    unread.push(line);
  }
  return { lines, unread };
}

/** Takes AND or OR, whichever is further from constant: blind choices leave most deep nets stuck. */
function chooseGate(operands: readonly Line[], random: Random): { type: GateType; chance: number } {
  const [a, b] = operands.map(({ chance }) => chance);
  if (operands.length === 1) return { type: "NOT", chance: 1 - a };
  if (operands.length === 2 && random.fraction() < PARITY_SHARE)
    return { type: "XOR", chance: a + b - 2 * a * b };
  const allOnes = operands.reduce((product, { chance }) => product * chance, 1);
  const allZeros = operands.reduce((product, { chance }) => product * (1 - chance), 1);
  const inverts = random.fraction() < 0.6;
  if (allOnes >= allZeros)
    return inverts ? { type: "NAND", chance: 1 - allOnes } : { type: "AND", chance: allOnes };
  return inverts ? { type: "NOR", chance: allZeros } : { type: "OR", chance: 1 - allZeros };
}
