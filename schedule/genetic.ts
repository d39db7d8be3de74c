import type { Random } from "../circuit/data/random.js";
import { cheapest, type Packing } from "./packers.js";
import type { OrderSearch } from "./search.js";

const LARGEST_POPULATION = 60;
/** A small budget gets a small population, so that it still lasts for this many generations. */
const GENERATIONS = 200;
const MOST_FIRST_MUTATIONS = 15;

/** A steady-state algorithm: a child replaces the worst plan, unless the population has its like. */
export function geneticSearch(search: OrderSearch): Packing {
  const { random, best: initial } = search;
  const mutated = (order: readonly number[], times: number): readonly number[] =>
    times === 0 ? order : mutated(search.moved(order, random.below(order.length)), times - 1);
  const size = Math.min(2 + Math.floor(search.budget / GENERATIONS), LARGEST_POPULATION);
  const population = [initial];
  while (population.length < size && !search.isOver)
    population.push(search.evaluate(mutated(initial.order, 1 + random.below(MOST_FIRST_MUTATIONS))));
  const tournament = (): Packing => cheapest([random.pick(population), random.pick(population)]);
  while (!search.isOver) {
    const child = search.evaluate(
      mutated(cross(tournament().order, tournament().order, random), 1 + random.below(2)),
    );
    const worst = population.reduce((a, b) => (b.cost > a.cost ? b : a));
    if (child.cost < worst.cost && population.every(({ cost }) => cost !== child.cost))
      population[population.indexOf(worst)] = child;
  }
  return search.best;
}

/** The mother's order, but between two points the tests stand as they do in the father's. */
function cross(mother: readonly number[], father: readonly number[], random: Random): number[] {
  const [from, to] = [random.below(mother.length + 1), random.below(mother.length + 1)].sort((a, b) => a - b);
  const between = new Set(mother.slice(from, to));
  return [...mother.slice(0, from), ...father.filter((test) => between.has(test)), ...mother.slice(to)];
}
