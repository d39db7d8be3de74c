import { strideOf } from "../../circuit/data/bit-matrix.js";
import { firstOutput } from "../../circuit/circuit.js";
import { cubeCount } from "../../circuit/data/cubes.js";
import { faultInto } from "../../circuit/faults/fault-list.js";
import { FaultStatus } from "../../circuit/faults/fault-status.js";
import { Random } from "../../circuit/data/random.js";
import type { Atpg } from "../atpg.js";
import { FALSE, LogicGraph, valueOf } from "./logic-graph.js";

// SAT sweeping. Nodes that simulation cannot tell apart are taken to be equal, and all merged at once. That leaves a
// small, local question for each merge, which is a stuck-at fault on an XOR of the two nodes. A test for one refutes
// a merge; when none has a test, all merges hold, by induction from the inputs.

export type Pair = readonly [number, number];

export type SweepVerdict =
  | { readonly equivalent: true }
  /** The values of the inputs under which some pair differs. */
  | { readonly equivalent: false; readonly inputs: number[] }
  | { readonly equivalent: null; readonly undecided: number[] };

const RANDOM_WORDS = 64;
/** An inner merge only helps, so one that is hard to prove is given up. */
const MERGE_LIMIT = 1000;

export async function compareBySweeping(
  graph: LogicGraph,
  pairs: readonly Pair[],
  limit: number,
  atpg: Atpg,
): Promise<SweepVerdict> {
  const classes = new Classes(graph, pairs);
  const random = new Random(1);
  for (let word = 0; word < RANDOM_WORDS && !classes.counterexample; word++)
    classes.refine(() => random.word());

  /** Returns the questions that were too hard. Nothing if some had a test, which has refined the classes. */
  async function ask(
    reduced: LogicGraph,
    questions: readonly number[],
    conflicts: number,
  ): Promise<number[] | undefined> {
    const open = [...questions.keys()].filter((at) => questions[at] !== FALSE);
    if (open.length === 0) return [];
    const circuit = reduced.toCircuit(open.map((at) => questions[at]));
    const faults = Int32Array.from(open, (_, output) =>
      faultInto(circuit, circuit.faninStart[firstOutput(circuit) + output], 0),
    );
    const { patterns, faults: outcomes } = await atpg.generate(circuit, {
      faults,
      effort: "fast",
      limit: conflicts,
    });
    const stride = strideOf(cubeCount(patterns));
    for (let word = 0; word < stride; word++)
      classes.refine((input) => patterns.value.words[input * stride + word]);
    return stride > 0
      ? undefined
      : open.filter((_, at) => outcomes.statuses[outcomes.list.classOf[at]] === FaultStatus.Aborted);
  }

  while (!classes.counterexample) {
    const { reduced, merges, literalOf } = classes.merge();
    const hard = await ask(
      reduced,
      merges.map(({ question }) => question),
      Math.min(limit, MERGE_LIMIT),
    );
    for (const at of hard ?? []) classes.separate(merges[at].node);
    if (hard?.length !== 0) continue;
    const undecided = await ask(
      reduced,
      pairs.map(([a, b]) => reduced.xor(literalOf(a), literalOf(b))),
      limit,
    );
    if (undecided) return undecided.length === 0 ? { equivalent: true } : { equivalent: null, undecided };
  }
  return { equivalent: false, inputs: classes.counterexample };
}

/** The nodes that have been equal, or each other's inverse, under all patterns so far. */
class Classes {
  counterexample?: number[];
  /** For each node, the first of its class. */
  private readonly leaders: Int32Array;
  /** Values under the pattern of all zeros. Taking them out makes a node and its inverse look the same. */
  private readonly phases: Int32Array;

  constructor(
    private readonly graph: LogicGraph,
    private readonly pairs: readonly Pair[],
  ) {
    this.leaders = new Int32Array(graph.nodeCount);
    this.phases = graph.simulate(() => 0);
  }

  refine(inputWord: (input: number) => number): void {
    const { graph, leaders, phases } = this;
    const values = graph.simulate(inputWord);
    const difference = this.pairs
      .map(([a, b]) => valueOf(values, a) ^ valueOf(values, b))
      .find((word) => word !== 0);
    if (difference !== undefined)
      this.counterexample ??= Array.from(values.subarray(1, 1 + graph.inputCount), (word) =>
        Number((word & difference & -difference) !== 0),
      );
    const newLeaders = new Map<string, number>();
    leaders.forEach((leader, node) => {
      const word = values[node] ^ phases[node];
      if (word === (values[leader] ^ phases[leader])) return;
      const key = `${leader} ${word}`;
      newLeaders.set(key, (leaders[node] = newLeaders.get(key) ?? node));
    });
  }

  separate(node: number): void {
    this.leaders[node] = node;
  }

  /** The graph with each gate replaced by its leader, and for each such gate, where it would have differed. */
  merge(): {
    reduced: LogicGraph;
    merges: { node: number; question: number }[];
    literalOf: (literal: number) => number;
  } {
    const { graph, leaders, phases } = this;
    const reduced = new LogicGraph(graph.inputCount);
    const literals = Array.from({ length: 1 + graph.inputCount }, (_, node) => 2 * node);
    const literalOf = (literal: number): number => literals[literal >> 1] ^ (literal & 1);
    const merges: { node: number; question: number }[] = [];
    for (const { isXor, a, b } of graph.gates) {
      const node = literals.length;
      const own = isXor ? reduced.xor(literalOf(a), literalOf(b)) : reduced.and(literalOf(a), literalOf(b));
      const leader = leaders[node];
      literals.push(leader === node ? own : literals[leader] ^ ((phases[node] ^ phases[leader]) & 1));
      if (literals[node] !== own) merges.push({ node, question: reduced.xor(own, literals[node]) });
    }
    return { reduced, merges, literalOf };
  }
}
