// Judges changes by the share of the faults that a random sequence is estimated to detect.
import { countOnes } from "../../circuit/data/bit-matrix.js";
import { sum } from "../../circuit/data/grouping.js";
import type { SourceLocation } from "../../circuit/io/input-error.js";
import { outputsOf, portTitle, type Element, type RtlDesign } from "../model/design.js";
import { DesignGates } from "./design-gates.js";
import type { Literal } from "./gate-graph.js";
import { LANES, RandomTest, type Stimulus } from "./random-test.js";
import { REPORT, type Change, type Judge, type TestPoint } from "./ranking.js";
import { resetsOf, type ResetInput } from "./resets.js";

/** Nodes times cycles, over all runs that screen candidates. */
const WORK = 1e9;

/** The logic of one line of the source, in all instances of its module. */
export interface HardLine {
  readonly at?: SourceLocation;
  /** Those with the most undetected faults first. */
  readonly elements: readonly Element[];
  readonly faults: number;
  /** Means over the sequences: the faults that they miss, and those among them that they never even excite. */
  readonly undetected: number;
  readonly unexcited: number;
}

export class CoverageJudge implements Judge {
  readonly budget: number;
  readonly cycles: number;
  readonly faults: number;
  readonly resets: readonly ResetInput[];
  private readonly gates: DesignGates;
  private readonly test: RandomTest;

  constructor(design: RtlDesign) {
    this.gates = new DesignGates(design);
    this.test = new RandomTest(this.gates);
    this.resets = resetsOf(this.gates, this.test);
    this.cycles = this.test.cycles;
    this.faults = 2 * this.test.sites.length;
    this.budget = (LANES * WORK) / (this.test.nodes.length * this.cycles);
  }

  testPoints(): TestPoint[] {
    return this.gates.design.elements.flatMap((element) =>
      outputsOf(element)
        .filter((port) => this.gates.taps.has(port))
        .map((port) => ({
          kind: "test point",
          name: portTitle(element, port),
          bits: 1,
          at: element.at,
          port,
        })),
    );
  }

  /** As many trials as the lanes hold share a run. */
  scoresOf(trials: readonly (readonly Change[])[], sequences: number, seed: number): number[] {
    const scores: number[] = [];
    const perRun = LANES / sequences;
    for (let first = 0; first < trials.length; first += perRun) {
      const batch = trials.slice(first, first + perRun);
      const counts = this.detectedByLane(this.stimulusOf(batch, sequences, seed));
      for (const at of batch.keys())
        scores.push(sum(counts.slice(at * sequences, (at + 1) * sequences)) / (sequences * this.faults || 1));
    }
    return scores;
  }

  /** The worst first. */
  hardLines(): HardLine[] {
    const { test } = this;
    const stimulus = this.stimulusOf([], REPORT.sequences, REPORT.seed);
    const [detected, excited] = [test.run(stimulus), test.occurring(stimulus)];
    const lines = new Map<unknown, { faults: number; unexcited: number; missed: Map<Element, number> }>();
    for (const node of test.sites) {
      const { owner } = test.nodes[node];
      if (!owner) continue;
      const key = owner.at ? `${owner.at.file}:${owner.at.line}` : owner;
      const line = lines.get(key) ?? { faults: 0, unexcited: 0, missed: new Map<Element, number>() };
      lines.set(key, line);
      line.faults += 2;
      line.unexcited += missingShare(excited.zeros[node]) + missingShare(excited.ones[node]);
      const missed = missingShare(detected.zeros[node]) + missingShare(detected.ones[node]);
      line.missed.set(owner, (line.missed.get(owner) ?? 0) + missed);
    }
    return [...lines.values()]
      .map(({ faults, unexcited, missed }) => {
        const elements = [...missed].sort((a, b) => b[1] - a[1]).map(([element]) => element);
        return { at: elements[0].at, elements, faults, undetected: sum([...missed.values()]), unexcited };
      })
      .filter(({ undetected }) => undetected >= 1)
      .sort((a, b) => b.undetected - a.undetected);
  }

  private stimulusOf(batch: readonly (readonly Change[])[], sequences: number, seed: number): Stimulus {
    const opened = new Map<Literal, number>();
    batch.forEach((changes, at) => {
      const lanes = (2 ** sequences - 1) << (at * sequences);
      for (const literal of changes.flatMap((change) => this.bitsOpenedBy(change)))
        opened.set(literal, (opened.get(literal) ?? 0) | lanes);
    });
    return { seed, sequences, resets: this.resets, opened };
  }

  private bitsOpenedBy(change: Change): Literal[] {
    const { stored, taps } = this.gates;
    if (change.kind === "scan") return change.elements.flatMap((element) => stored.get(element) ?? []);
    return [taps.get(change.port) ?? []].flat();
  }

  private detectedByLane(stimulus: Stimulus): number[] {
    const { zeros, ones } = this.test.run(stimulus);
    const counts = new Int32Array(LANES);
    for (const node of this.test.sites)
      for (let lane = 0; lane < LANES; lane++)
        counts[lane] += ((zeros[node] >>> lane) & 1) + ((ones[node] >>> lane) & 1);
    return [...counts];
  }
}

const missingShare = (lanes: number): number => countOnes(~lanes) / LANES;
