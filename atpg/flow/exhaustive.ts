import { randomMatrix, strideOf, type BitMatrix } from "../../circuit/data/bit-matrix.js";
import { firstOutput, type Circuit } from "../../circuit/circuit.js";
import { siteOf } from "../../circuit/faults/fault-list.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import { groupIndices, membersOf, range } from "../../circuit/data/grouping.js";
import { InputError, quote } from "../../circuit/io/input-error.js";
import { LIMITS } from "../../circuit/io/limits.js";
import type { Random } from "../../circuit/data/random.js";
import type { PatternSieve } from "./pattern-sieve.js";
import { restate, stillWaiting } from "./test-set.js";

// An output depends only on the inputs of its cone. So a fault that all their combinations miss, in every cone that
// holds it, is redundant.

const BATCH = 4096;
/** Once one cone is too wide, the search for the widest may walk over so many nodes more. */
const MOST_VISITS = 10_000_000;
/** For the lowest five bits of a counter, their values over 32 patterns in a row. */
const COUNTING_WORDS = [0xaaaaaaaa, 0xcccccccc, 0xf0f0f0f0, 0xff00ff00, 0xffff0000];

function* conesOf(circuit: Circuit): Generator<{ output: number; nodes: number[]; inputs: number[] }> {
  const { kinds, faninStart, fanins, inputCount } = circuit;
  const lastSeenFrom = new Int32Array(kinds.length).fill(-1);
  for (let output = firstOutput(circuit); output < kinds.length; output++) {
    const nodes = [output];
    for (const node of nodes) {
      for (let pin = faninStart[node]; pin < faninStart[node + 1]; pin++) {
        if (lastSeenFrom[fanins[pin]] !== output) nodes.push(fanins[pin]);
        lastSeenFrom[fanins[pin]] = output;
      }
    }
    yield { output, nodes, inputs: nodes.filter((node) => node < inputCount) };
  }
}

export function requireNarrowCones(circuit: Circuit): void {
  let widest = { output: 0, width: 0 };
  let visits = 0;
  for (const { output, nodes, inputs } of conesOf(circuit)) {
    if (inputs.length > widest.width) widest = { output, width: inputs.length };
    if (widest.width > LIMITS.exhaustiveInputs && (visits += nodes.length) > MOST_VISITS) break;
  }
  if (widest.width <= LIMITS.exhaustiveInputs) return;
  throw new InputError(
    `${quote(circuit.names[widest.output])} depends on ${widest.width} inputs, and exhaustive generation stops at ${LIMITS.exhaustiveInputs}`,
    "Choose another engine",
  );
}

export async function exhaustCones(
  sieve: PatternSieve,
  circuit: Circuit,
  faults: Int32Array,
  random: Random,
): Promise<void> {
  const { statuses } = sieve.set;
  const faultsAt = groupIndices(
    faults.map((fault) => siteOf(circuit, fault)),
    circuit.kinds.length,
  );
  const all = range(faults.length);
  for (const { nodes, inputs } of conesOf(circuit)) {
    const own = Int32Array.from(nodes.flatMap((node) => [...membersOf(faultsAt, node)]));
    for (
      let first = 0;
      first < 2 ** inputs.length && stillWaiting(own, statuses).length > 0;
      first += BATCH
    ) {
      // The other inputs are random, so the first batch may spare other cones their turn.
      const patterns = randomMatrix(circuit.inputCount, Math.min(BATCH, 2 ** inputs.length), random);
      countOn(patterns, inputs, first);
      await sieve.sift(patterns, first === 0 ? all : own);
    }
  }
  restate(statuses, all, FaultStatus.Waiting, FaultStatus.Redundant);
}

/** Makes these inputs spell the numbers from `first` on. */
function countOn({ words, columns }: BitMatrix, inputs: readonly number[], first: number): void {
  const stride = strideOf(columns);
  inputs.forEach((input, bit) => {
    for (let word = 0; word < stride; word++)
      words[input * stride + word] = COUNTING_WORDS[bit] ?? -(((first + 32 * word) >> bit) & 1);
  });
}
