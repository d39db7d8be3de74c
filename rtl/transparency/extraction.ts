import type { PartialAssignment } from "../../circuit/bdd/manager.js";
import { BddLimitError } from "../../circuit/bdd/node-table.js";
import { InputError, requireInteger } from "../../circuit/io/input-error.js";
import { candidatesOf, slicesOf } from "./candidates.js";
import { LineTest, type Candidate, type Mapping } from "./line-test.js";
import { MOST_BITS, wordsOf, type ModuleFunction, type Word } from "./module-function.js";

export interface ExtractionOptions {
  /** Try sets of single bits, even where the names make words. */
  readonly bits?: boolean;
  /** Also list the mappings that follow from others. */
  readonly all?: boolean;
  readonly maxCandidates?: number;
  readonly maxNodes?: number;
}

export interface Transparency {
  readonly module: ModuleFunction;
  readonly inputs: readonly Word[];
  readonly outputs: readonly Word[];
  readonly mappings: readonly Mapping[];
  readonly candidates: number;
  /** The limit that ended the search or left candidates undecided. What is listed is true all the same. */
  readonly cutShort?: "candidates" | "nodes";
}

const DEFAULTS = { candidates: 20_000, nodes: 1_000_000 };
const MOST = { candidates: 10_000_000, nodes: 50_000_000 };
/** The time of a whole search is bounded along with its memory. */
const STEPS_PER_NODE = 20;
const MOST_PROBES = 1000;
const PROBING_WORK = 5e6;

export function extractTransparency(module: ModuleFunction, options: ExtractionOptions = {}): Transparency {
  if (module.inputs.length + module.outputs.length > MOST_BITS)
    throw new InputError(
      `the module has over ${MOST_BITS} inputs and outputs`,
      "Analyse its blocks one by one",
    );
  const [inputs, outputs] = [module.inputs, module.outputs].map(wordsOf);
  const search = new TransparencySearch(module, variableOrder(module, inputs), options);
  const units = (words: Word[]): Word[] =>
    options.bits ? words.flatMap((word) => word.bits.map((bit) => ({ ...word, bits: [bit] }))) : words;
  search.tryAll(candidatesOf(units(inputs), units(outputs)));
  if (search.cutShort === "nodes") search.probe(inputs, outputs);
  const { candidates, cutShort } = search;
  return { module, inputs, outputs, mappings: search.found.list(), candidates, cutShort };
}

/** Narrow words on top, as they mostly choose the operation; then the wide ones bit by bit, as an adder needs. */
function variableOrder(module: ModuleFunction, words: readonly Word[]): number[] {
  const widest = Math.max(...words.map(({ bits }) => bits.length));
  const ranks: number[] = [];
  for (const { bits } of words) bits.forEach((bit, at) => (ranks[bit] = 2 * bits.length > widest ? at : -1));
  return (module.inputOrder ?? [...module.inputs.keys()]).toSorted((a, b) => ranks[a] - ranks[b]);
}

class TransparencySearch {
  readonly found: Findings;
  candidates = 0;
  cutShort: Transparency["cutShort"];
  private readonly maxCandidates: number;
  private readonly nodes: number;

  constructor(
    private readonly module: ModuleFunction,
    private readonly order: readonly number[],
    { all = false, maxCandidates = DEFAULTS.candidates, maxNodes = DEFAULTS.nodes }: ExtractionOptions,
  ) {
    this.found = new Findings(all);
    this.maxCandidates = requireInteger("--max-candidates", maxCandidates, 1, MOST.candidates);
    this.nodes = requireInteger("the number of BDD nodes", maxNodes, 1, MOST.nodes);
  }

  tryAll(candidates: Iterable<Candidate>): void {
    const steps = STEPS_PER_NODE * this.nodes;
    const test = this.withinLimits(() => new LineTest(this.module, this.order, { nodes: this.nodes, steps }));
    for (const candidate of candidates) {
      if (!test || test.manager.steps > steps) return;
      if (this.candidates === this.maxCandidates) return void (this.cutShort ??= "candidates");
      this.try(test, candidate);
    }
  }

  /** Tries word to word, with the other words held at plain values. A multiplier by 1 has a small BDD. */
  probe(inputs: readonly Word[], outputs: readonly Word[]): void {
    const probes = Math.min(
      Math.ceil(PROBING_WORK / this.module.size),
      MOST_PROBES,
      inputs.length * 3 ** (inputs.length - 1),
    );
    const limits = { nodes: this.nodes, steps: Math.ceil((STEPS_PER_NODE * this.nodes) / probes) };
    for (let probe = 0; probe < probes && this.candidates < this.maxCandidates; probe++) {
      const word = inputs[probe % inputs.length];
      const held = plainValues(
        inputs.filter((other) => other !== word),
        Math.floor(probe / inputs.length),
      );
      const test = this.withinLimits(() => new LineTest(this.module, this.order, limits, held));
      if (!test) continue;
      for (const pair of outputs.map(({ bits }) => ({ from: word.bits, to: bits })))
        for (const candidate of [pair, ...slicesOf(pair)]) this.try(test, candidate);
    }
  }

  private try(test: LineTest, candidate: Candidate): void {
    this.candidates++;
    const mapping = this.found.wants(candidate) && this.withinLimits(() => test.test(candidate));
    if (mapping) this.found.add(mapping);
  }

  private withinLimits<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof BddLimitError)) throw error;
      this.cutShort = "nodes";
      return undefined;
    }
  }
}

/** The digits of `choice` in base 3 make each word 0, 1 or all ones. */
function plainValues(words: readonly Word[], choice: number): PartialAssignment {
  return new Map(
    words.flatMap(({ bits }, place) => {
      const digit = Math.floor(choice / 3 ** place) % 3;
      return bits.map((bit, at) => [bit, digit === 2 || (digit === 1 && at === 0)] as const);
    }),
  );
}

interface Masks {
  readonly from: bigint;
  readonly to: bigint;
}

const maskOf = (bits: readonly number[]): bigint =>
  bits.reduce((mask, bit) => mask | (1n << BigInt(bit)), 0n);
const isWithin = (a: bigint, b: bigint): boolean => (a & b) === a;

/**
 * A surjection stays one with more inputs or fewer outputs, and an injection with fewer inputs or more outputs.
 * What follows in that way is left out, unless all are wanted. No bijection follows from another mapping.
 */
class Findings {
  private readonly keys = new Set<string>();
  private entries: (Masks & { mapping: Mapping })[] = [];

  constructor(private readonly keepsAll: boolean) {}

  wants({ from, to }: Candidate): boolean {
    if (this.keys.has(`${from} ${to}`)) return false;
    const masks = { from: maskOf(from), to: maskOf(to) };
    return this.keepsAll || !this.entries.some((entry) => implies(entry, masks));
  }

  add(mapping: Mapping): void {
    const added = { from: maskOf(mapping.from), to: maskOf(mapping.to), mapping };
    this.keys.add(`${mapping.from} ${mapping.to}`);
    if (!this.keepsAll) this.entries = this.entries.filter((entry) => !implies(added, entry));
    this.entries.push(added);
  }

  list(): Mapping[] {
    return this.entries.map(({ mapping }) => mapping);
  }
}

function implies({ from, to, mapping }: Masks & { mapping: Mapping }, other: Masks): boolean {
  return (
    (mapping.isSurjective && isWithin(from, other.from) && isWithin(other.to, to)) ||
    (mapping.isInjective && isWithin(other.from, from) && isWithin(to, other.to))
  );
}
