import type { Logic } from "../circuit.js";
import { countBelow, groupIndices, membersOf, type Groups } from "../data/grouping.js";
import { Random } from "../data/random.js";
import { pinOf } from "../faults/fault-list.js";
import { Cut } from "./cut.js";
import { FaultyCut } from "./faulty-cut.js";
import { Route } from "./route.js";
import { SetOverflow, ValueSet, type Member } from "./value-set.js";

// In a divider, the remainder of each stage is less than the divisor. No net says so, which makes a search blind to it,
// but the diagram of such a relation is small. So one cut goes through the circuit with its image, and each fault is
// tried on that as the cut passes it. A way back through the images leads from any of their members to the inputs.

export interface ImageLimits {
  readonly seed: number;
  /** Edges of diagrams that may be written for all faults together, and for the good cut. The way back repeats the latter. */
  readonly faultSteps: number;
  readonly cutSteps: number;
  readonly mostGuesses: number;
  /** Called often. It may throw to abandon the search. */
  readonly checkIn: () => void;
}

export interface ImageFindings {
  /** Places of the faults that have no test. */
  readonly redundant: readonly number[];
  /** Patterns that take the effects of some of the others a good way, as the values of the first nodes. They are often tests. */
  readonly guesses: readonly Member[];
}

/** A larger image is shrunk. If that is needed so often without a proof between, as in a multiplier, the search ends. */
const NODES = { most: 1 << 16, afterShrinking: 1 << 13 };
const MOST_SHRINKINGS = 2;
/** The images are too many to keep. So the way back computes them again, from a copy of the cut that is made after so many steps. */
const STEPS_BETWEEN_COPIES = 1 << 22;

/** Most faults take few steps, so one may take so many times its share of those that are left. */
const MOST_SHARES = 16;
const MOST_STEPS_PER_FAULT = 1 << 26;

interface Witness {
  /** Of the image at this step of the route. */
  readonly member: Member;
  readonly step: number;
}

export function searchImages(logic: Logic, faults: Int32Array, limits: ImageLimits): ImageFindings {
  return new ImageSearch(logic, faults, limits).run();
}

class ImageSearch {
  private readonly meter = { steps: 0 };
  private readonly random: Random;
  private readonly cut: Cut;
  private readonly placesBySite: Groups;
  private readonly copies: Cut[] = [];
  private readonly redundant: number[] = [];
  /** A fair sample of those of all faults that were tried and not proven. */
  private readonly witnesses: Witness[] = [];
  private unproven = 0;
  private faultSteps = 0;
  private shrinkings = 0;

  constructor(
    logic: Logic,
    private readonly faults: Int32Array,
    private readonly limits: ImageLimits,
  ) {
    const sites = faults.map((fault) =>
      pinOf(logic, fault) < 0 ? fault >> 1 : countBelow(logic.faninStart, pinOf(logic, fault) + 1) - 1,
    );
    this.placesBySite = groupIndices(sites, logic.kinds.length);
    this.cut = new Cut(new Route(logic, sites), new ValueSet(this.meter));
    this.random = new Random(limits.seed);
  }

  run(): ImageFindings {
    unlessOverflowing(() => this.goForward());
    this.goBack();
    return { redundant: this.redundant, guesses: this.witnesses.map(({ member }) => member) };
  }

  private goForward(): void {
    const { cut, meter } = this;
    const lastStep = cut.route.nodes.findLastIndex((node) => membersOf(this.placesBySite, node).length > 0);
    for (let sinceCopy = Infinity; cut.step < lastStep && this.mayGoOn;) {
      if (sinceCopy > STEPS_BETWEEN_COPIES) {
        this.copies.push(cut.copy());
        sinceCopy = 0;
      }
      const before = meter.steps;
      if (this.step(cut)) this.shrinkings++;
      sinceCopy += meter.steps - before;
      for (const place of membersOf(this.placesBySite, cut.node)) this.tryFault(place);
    }
  }

  private get mayGoOn(): boolean {
    const { meter, faultSteps, limits, shrinkings } = this;
    return (
      shrinkings < MOST_SHRINKINGS &&
      faultSteps < limits.faultSteps &&
      meter.steps - faultSteps < limits.cutSteps
    );
  }

  /** Returns whether the image had to be shrunk. */
  private step(cut: Cut): boolean {
    this.limits.checkIn();
    if (cut.step >= 0) cut.release();
    const isTooLarge = cut.set.size > NODES.most;
    if (isTooLarge) cut.shrinkTo(NODES.afterShrinking);
    cut.advance();
    return isTooLarge;
  }

  private tryFault(place: number): void {
    const { random, witnesses, limits, meter } = this;
    limits.checkIn();
    const untried = this.faults.length - this.redundant.length - this.unproven;
    const share = Math.min(MOST_SHARES / untried, 1) * (limits.faultSteps - this.faultSteps);
    const before = meter.steps;
    unlessOverflowing(() => {
      const faulty = new FaultyCut(this.cut, this.faults[place]);
      if (faulty.dies(Math.min(share, MOST_STEPS_PER_FAULT))) {
        this.redundant.push(place);
        this.shrinkings = 0;
        return;
      }
      this.unproven++;
      const slot = witnesses.length < limits.mostGuesses ? witnesses.length : random.below(this.unproven);
      if (slot < limits.mostGuesses)
        witnesses[slot] = { member: faulty.witness(random), step: this.cut.step };
    });
    this.faultSteps += meter.steps - before;
  }

  private goBack(): void {
    const { witnesses, random } = this;
    let end = Math.max(-1, ...witnesses.map(({ step }) => step));
    for (const cut of this.copies.toReversed()) {
      const start = cut.step;
      if (start >= end) continue;
      cut.history = [];
      // For each step from the start on, the length of the history.
      const lengths = [0];
      while (cut.step < end) {
        this.step(cut);
        lengths.push(cut.history.length);
      }
      for (const { member, step } of witnesses)
        if (step > start) cut.traceBack(member, random, lengths[Math.min(step, end) - start]);
      cut.history = undefined;
      end = start;
    }
  }
}

function unlessOverflowing(work: () => void): void {
  try {
    work();
  } catch (error) {
    if (!(error instanceof SetOverflow)) throw error;
  }
}
