import type { Netlist } from "../netlist.js";
import { requireChoice, requireInteger } from "../io/input-error.js";
import { LIMITS } from "../io/limits.js";
import { Random } from "../data/random.js";
import { buildAdder, buildAlu, buildMultiplier } from "./arithmetic.js";
import { Builder } from "./builder.js";
import { buildEcc } from "./ecc.js";
import { buildRandomLogic } from "./random-logic.js";

export const CIRCUIT_KINDS = ["adder", "multiplier", "alu", "ecc", "random"] as const;
export type CircuitKind = (typeof CIRCUIT_KINDS)[number];

/** The sizes that keep each kind within the limit on nets. */
const LARGEST: Record<CircuitKind, number> = {
  adder: 400_000,
  multiplier: 900,
  alu: 150_000,
  ecc: 200_000,
  random: 4_000_000,
};

const BUILDERS = { adder: buildAdder, multiplier: buildMultiplier, alu: buildAlu, ecc: buildEcc };

export interface GeneratorOptions {
  readonly seed?: number;
  readonly flipFlops?: boolean;
}

/** `size` is the number of gates for random logic, and the word width for the other kinds. */
export function generateNetlist(
  kind: CircuitKind,
  size: number,
  { seed = 1, flipFlops = false }: GeneratorOptions = {},
): Netlist {
  requireChoice("the kind of circuit", kind, CIRCUIT_KINDS);
  requireInteger("the size", size, 1, LARGEST[kind]);
  requireInteger("the seed", seed, 0, LIMITS.seed);
  const builder = new Builder(`${kind}${size}`, flipFlops && kind !== "random");
  if (kind === "random") buildRandomLogic(builder, size, new Random(seed), flipFlops);
  else BUILDERS[kind](builder, size);
  return builder.netlist;
}
