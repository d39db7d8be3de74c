import { randomMatrix, strideOf, type BitMatrix } from "../../circuit/data/bit-matrix.js";
import { groupIndices, membersOf, range } from "../../circuit/data/grouping.js";
import type { Random } from "../../circuit/data/random.js";
import { siteOf } from "../../circuit/faults/fault-list.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import { conesOf } from "./output-cones.js";
import type { PatternFilter } from "./pattern-filter.js";
import { restate, withStatus } from "./statuses.js";

// An output depends only on the inputs of its cone. So a fault that all their combinations miss, in every cone that
// holds it, is redundant.

const BATCH = 4096;
/** For the lowest five bits of a counter, their values over 32 patterns in a row. */
const COUNTING_WORDS = [0xaaaaaaaa, 0xcccccccc, 0xf0f0f0f0, 0xff00ff00, 0xffff0000];

export async function exhaustCones(filter: PatternFilter, random: Random): Promise<void> {
  const { statuses } = filter;
  const { circuit, codes: faults } = filter.distributor.workload;
  const faultsAt = groupIndices(
    faults.map((fault) => siteOf(circuit, fault)),
    circuit.kinds.length,
  );
  const all = range(faults.length);
  for (const { nodes, inputs } of conesOf(circuit)) {
    const own = Int32Array.from(nodes.flatMap((node) => [...membersOf(faultsAt, node)])).sort();
    for (
      let first = 0;
      first < 2 ** inputs.length && withStatus(own, statuses, FaultStatus.Waiting).length > 0;
      first += BATCH
    ) {
      // The other inputs are random, so the first batch may spare other cones their turn.
      const patterns = randomMatrix(circuit.inputCount, Math.min(BATCH, 2 ** inputs.length), random);
      countOn(patterns, inputs, first);
      await filter.keepDetecting(patterns, first === 0 ? all : own);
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
