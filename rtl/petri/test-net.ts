// Chooses the I-paths of a unit's test, and makes a net of the elements on them.
import { Rules, type Efforts, type Rule } from "../least-efforts.js";
import type { Net, Transition } from "./net.js";
import { Obstacles } from "./obstacles.js";
import type { DesignNet, Step } from "./transformation.js";

export type PathChoice = "shortest" | "all";

export interface TestNet extends Net {
  /** For each place, that of the whole design. A primary input's two places have the same. */
  readonly origins: readonly number[];
  /** For each transition but those of the primary inputs, which come last. The unit's is the first. */
  readonly steps: readonly Step[];
}

/** Each is far above the sum of the lesser efforts along a path. */
const EFFORT = { partial: 100, steered: 1e4, scanned: 1e6, circular: 1e10, unfed: 1e14 };
/** What a register's width adds to the effort of scanning it. */
const EFFORT_OF_SCANNED_BIT = 1e4;

interface Way extends Rule {
  readonly via?: Step;
}

/** For a step that needs a register to be scanned first, its flip-flops; infinite if it may not be. */
export type ScanCost = (step: Step) => number | undefined;

export class TestNets {
  private readonly feeding: Efforts;
  private readonly draining: Efforts;
  /** For each place, the ways to feed it and to drain it that the choice of paths admits. */
  private readonly feeds: Way[][];
  private readonly drains: Way[][];
  private obstacles?: Obstacles;

  constructor(
    private readonly whole: DesignNet,
    choice: PathChoice,
    private readonly scanCost: ScanCost = () => undefined,
  ) {
    const feeds = this.waysToFeed();
    this.feeding = new Rules(feeds).leastEfforts(whole.places.length);
    const drains = this.waysToDrain();
    this.draining = new Rules(drains).leastEfforts(whole.places.length);
    this.feeds = admitted(feeds, this.feeding, choice);
    this.drains = admitted(drains, this.draining, choice);
  }

  /** Whether the unit has paths that wait on no loop. */
  isOpen({ pre, post }: Step): boolean {
    return (
      pre.length > 0 &&
      pre.every((place) => this.feeding.efforts[place] < EFFORT.circular) &&
      post.some((place) => this.draining.efforts[place] < EFFORT.circular)
    );
  }

  /** Why no test can reach the unit, if so. */
  obstacleTo(unit: Step): string | undefined {
    const { pre, post } = unit;
    if (pre.length === 0) return "it has no data input";
    const unfed = pre.find((place) => this.feeding.efforts[place] === Infinity);
    if (unfed === undefined && post.some((place) => this.draining.efforts[place] < Infinity))
      return undefined;
    this.obstacles ??= new Obstacles(this.whole);
    return unfed === undefined ? this.obstacles.after(unit) : this.obstacles.before(unfed);
  }

  netOf(unit: Step): TestNet {
    const responses = new Set(unit.post.filter((place) => this.draining.efforts[place] < Infinity));
    // An output that lies on none of the paths gets no token, which would only block its element.
    const outputs = new Map([[unit, new Set(responses)]]);
    const stimuli = new Set(unit.pre);
    const take = (step: Step, post: readonly number[]): void => {
      outputs.set(step, new Set([...(outputs.get(step) ?? []), ...post]));
    };
    for (const place of responses) {
      for (const { via, needs } of this.drains[place]) {
        if (!via || via === unit) continue;
        take(via, needs);
        for (const next of needs) responses.add(next);
        for (const side of via.pre) if (side !== place) stimuli.add(side);
      }
    }
    for (const place of stimuli) {
      for (const { via } of this.feeds[place]) {
        if (!via) continue;
        take(via, [place]);
        for (const earlier of via.pre) stimuli.add(earlier);
      }
    }
    return this.assemble(unit.name, outputs);
  }

  /** A primary input is marked at first. It offers its token in a second place, and gets it back from the consumer. */
  private assemble(name: string, outputs: ReadonlyMap<Step, ReadonlySet<number>>): TestNet {
    const { whole } = this;
    const steps = [...outputs.keys()];
    const used = [...new Set([...outputs].flatMap(([{ pre }, post]) => [...pre, ...post]))];
    const inputs = used.filter((place) => whole.isPrimaryInput(place));
    const numbers = new Map(used.map((place, at) => [place, at]));
    const offers = new Map(inputs.map((place, at) => [place, used.length + at]));
    const numbered = (places: readonly number[]): number[] =>
      places.flatMap((place) => numbers.get(place) ?? []);
    const transitions = [...outputs].map(([{ name, pre }, post]): Transition => ({
      name,
      pre: pre.flatMap((place) => offers.get(place) ?? numbers.get(place) ?? []),
      post: numbered([...post, ...pre.filter((place) => offers.has(place))]),
    }));
    for (const [place, offer] of offers)
      transitions.push({ name: `apply ${whole.places[place].name}`, pre: numbered([place]), post: [offer] });
    return {
      name,
      places: [
        ...used.map((place) => whole.places[place].name),
        ...inputs.map((place) => `${whole.places[place].name}'`),
      ],
      transitions,
      initial: numbered(inputs),
      origins: [...used, ...inputs],
      steps,
    };
  }

  private effortOf(step: Step): number {
    const { cycles, isPartial, isSteered } = step;
    const bits = this.scanCost(step);
    const scan = bits === undefined ? 0 : EFFORT.scanned + EFFORT_OF_SCANNED_BIT * bits;
    return 1 + cycles + (isSteered ? EFFORT.steered : isPartial ? EFFORT.partial : 0) + scan;
  }

  /** A path whose side inputs hang on a loop is still an I-path. It is the last resort, and its net will deadlock. */
  private waysToFeed(): Way[] {
    const { steps, path } = this.whole;
    const ways = steps.flatMap((via) =>
      via.carries
        .filter(({ isSurjective }) => isSurjective)
        .flatMap(({ from, to }, at, all) => [
          ...(all.findIndex((carry) => carry.to === to) === at
            ? [{ via, needs: via.pre, gives: [to], step: this.effortOf(via) }]
            : []),
          {
            via,
            needs: [from],
            gives: [to],
            step: this.effortOf(via) === Infinity ? Infinity : EFFORT.circular,
          },
        ]),
    );
    return [{ needs: [], gives: [...path.design.inputs.keys()], step: 0 }, ...ways];
  }

  private waysToDrain(): Way[] {
    return this.whole.steps.flatMap((via): Way[] => {
      if (via.post.length === 0) return [{ via, needs: [], gives: via.pre, step: this.effortOf(via) }];
      const feeding = via.pre.map((place) => ({
        place,
        effort: Math.min(this.feeding.efforts[place], EFFORT.unfed),
      }));
      const hardest = feeding.sort((a, b) => b.effort - a.effort).slice(0, 2);
      return via.carries
        .filter(({ isInjective }) => isInjective)
        .map(({ from, to }) => {
          const sides = hardest.find(({ place }) => place !== from)?.effort ?? 0;
          return { via, needs: [to], gives: [from], step: this.effortOf(via) + sides };
        });
    });
  }
}

function admitted(ways: readonly Way[], { efforts, best }: Efforts, choice: PathChoice): Way[][] {
  const byPlace = Array.from(efforts, (): Way[] => []);
  for (const way of ways) {
    for (const place of way.gives) {
      // A control port is a last resort, even where all paths are taken.
      const takesAny = choice === "all" && !way.via?.isSteered;
      if (takesAny ? way.needs.every((need) => efforts[need] < Infinity) : ways[best[place]] === way)
        byPlace[place].push(way);
    }
  }
  return byPlace;
}
