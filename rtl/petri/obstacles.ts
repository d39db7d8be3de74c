// Where the I-paths of a unit end, if they reach no primary input or output.
import type { DesignNet, Step } from "./transformation.js";

export class Obstacles {
  /** For each place, those that can put a stimulus into it, and those that take a response from it. */
  private readonly earlier: number[][];
  private readonly later: number[][];
  /** For each place, a unit that reads it but lets no response through. */
  private readonly losers = new Map<number, Step>();

  constructor(private readonly whole: DesignNet) {
    this.earlier = whole.places.map(() => []);
    this.later = whole.places.map(() => []);
    for (const { from, to, isSurjective, isInjective } of whole.steps.flatMap(({ carries }) => carries)) {
      if (isSurjective) this.earlier[to].push(from);
      if (isInjective) this.later[from].push(to);
    }
    for (const unit of whole.stepOfUnit.values())
      for (const place of unit.pre)
        if (!unit.carries.some(({ from, isInjective }) => from === place && isInjective))
          this.losers.set(place, unit);
  }

  /** Of a place that no I-path from a primary input reaches. */
  before(unfed: number): string {
    const { places } = this.whole;
    const start = nearest([unfed], this.earlier, (place) => this.earlier[place].length === 0);
    const cause =
      start === undefined
        ? ", which only a loop feeds"
        : start === unfed
          ? ""
          : `, as none leads to ${places[start].name}`;
    return `no I-path leads from a primary input to ${places[unfed].name}${cause}`;
  }

  after({ post }: Step): string {
    const end = nearest(post, this.later, (place) => this.losers.has(place));
    const loser = end === undefined ? undefined : this.losers.get(end);
    return `no I-path leads from it to a primary output${loser ? `, as ${loser.name} hides its response` : ""}`;
  }
}

function nearest(
  first: readonly number[],
  neighbours: readonly (readonly number[])[],
  isWanted: (place: number) => boolean,
): number | undefined {
  const places = new Set(first);
  for (const place of places) {
    if (isWanted(place)) return place;
    for (const next of neighbours[place]) places.add(next);
  }
  return undefined;
}
