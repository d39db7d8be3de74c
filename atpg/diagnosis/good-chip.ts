import { designOf, firstOutput, NO_LAUNCH, type Circuit } from "../../circuit/circuit.js";
import { strideOf } from "../../circuit/data/bit-matrix.js";
import { cubeCount } from "../../circuit/data/cubes.js";
import { groupIndices, type Groups } from "../../circuit/data/grouping.js";
import {
  collapseFaults,
  launchOf,
  pinFault,
  pinOf,
  siteOf,
  stemFault,
  stuckValueOf,
  type FaultList,
} from "../../circuit/faults/fault-list.js";
import { viewFromTester } from "../../circuit/views/tester-view.js";
import type { AppliedTest } from "./applied-test.js";
import { ALWAYS, WordSimulator, type Force, type Values } from "./word-simulator.js";

/** One word of the patterns, in the good circuit. */
export interface GoodWord {
  readonly index: number;
  readonly values: Values;
  /** For each point, the lanes in which it is 1, and those in which it is compared. */
  readonly ones: Int32Array;
  readonly compared: Int32Array;
}

/** The design under its patterns: all that the diagnoses of its chips share. */
export class GoodChip {
  readonly simulator: WordSimulator;
  /** The circuit as the tester sees it. All nodes and forces are of this one. */
  readonly network: Circuit;
  readonly list: FaultList;
  /** For each class of `list`, the places of its faults there. */
  readonly classes: Groups;
  /** For each class, its fault in the network. */
  readonly sites: Int32Array;
  readonly wordCount: number;
  readonly translate: (faults: Int32Array) => Int32Array;
  /** Lent to one trace after the other, since fresh memory costs more than the tracing. By fault, and by node. */
  readonly traceSpace: { readonly bounds: Int32Array; readonly traced: Int32Array };
  private readonly words = new Map<number, GoodWord>();

  constructor(readonly test: AppliedTest) {
    ({ circuit: this.network, translate: this.translate } = viewFromTester(test.circuit, test.view));
    this.simulator = new WordSimulator(this.network);
    this.list = collapseFaults(test.circuit);
    this.classes = groupIndices(this.list.classOf, this.list.collapsed.length);
    this.sites = this.translate(this.list.collapsed);
    const { kinds, fanins } = this.network;
    this.traceSpace = {
      bounds: new Int32Array(2 * (kinds.length + fanins.length)),
      traced: new Int32Array(kinds.length),
    };
    this.wordCount = strideOf(cubeCount(test.patterns));
  }

  get design(): Circuit {
    return designOf(this.test.circuit);
  }

  /** Its values may be changed, if they are put back. */
  word(word: number): GoodWord {
    const known = this.words.get(word) ?? this.simulate(word);
    this.words.set(word, known);
    return known;
  }

  /** Frees the memory of all other words. */
  keepOnly(words: ReadonlySet<number>): void {
    for (const word of this.words.keys()) if (!words.has(word)) this.words.delete(word);
  }

  /** A fault of the test's circuit, as its model has it. */
  forcesOf(fault: number): Force[] {
    const [site] = this.translate(Int32Array.of(fault));
    const launch = launchOf(this.network, site);
    return [{ fault: site, when: launch === NO_LAUNCH ? ALWAYS : launch }];
  }

  /** The same line stuck for good: in both frames, if there are two. */
  stuckForcesOf(fault: number): Force[] {
    const faults = Int32Array.from([fault, ...inFirstFrame(this.test.circuit, fault)]);
    return Array.from(this.translate(faults), (site) => ({ fault: site, when: ALWAYS }));
  }

  private simulate(word: number): GoodWord {
    const { patterns, expected, complete, compressed, circuit, statesParities } = this.test;
    const { outputCount } = this.network;
    const values = this.simulator.simulate(patterns, word);
    const used = -1 >>> Math.max(32 * (word + 1) - cubeCount(patterns), 0);
    const ones = new Int32Array(outputCount);
    const compared = new Int32Array(outputCount);
    for (let point = 0, at = 2 * this.simulator.firstOutput; point < outputCount; point++, at += 2) {
      const isParity = point >= circuit.outputCount;
      const stated = isParity && !statesParities ? -1 : expected.care.words[point * this.wordCount + word];
      const isStrobed = point >= (circuit.frames?.unstrobedCount ?? 0);
      const lanes = isParity ? compressed.words[word] & stated : stated | ~complete.words[word];
      ones[point] = values[at + 1];
      compared[point] = isStrobed ? used & lanes & (values[at] | values[at + 1]) : 0;
    }
    return { index: word, values, ones, compared };
  }
}

function inFirstFrame(circuit: Circuit, fault: number): number[] {
  const { frames, launches, kinds, faninStart, flipFlopCount } = circuit;
  if (!frames || !launches) return [];
  const [site, pin, value] = [siteOf(circuit, fault), pinOf(circuit, fault), stuckValueOf(fault)];
  const first = launches[site] >> 1;
  const cell = site - (kinds.length - flipFlopCount);
  if (cell >= 0) return [pinFault(circuit, frames.capturePins[cell], value)];
  if (first < 0 || frames.origins[site] >= firstOutput(frames.design)) return [];
  return [
    pin < 0 ? stemFault(first, value) : pinFault(circuit, faninStart[first] + pin - faninStart[site], value),
  ];
}
