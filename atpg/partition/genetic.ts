import type { Random } from "../../circuit/data/random.js";
import { neighbouringPart } from "./annealing.js";
import { CostModel, NO_PART } from "./cost-model.js";
import type { PartitionSearch, StopReason } from "./search.js";

export interface Breeding {
  readonly population: number;
  readonly generations: number;
  readonly crossoverRate: number;
  readonly mutationRate: number;
  /** The length of the interval that a crossover works on. */
  readonly rank: number;
  /** The population has converged when its costs differ by no more than this share of the lowest. */
  readonly spread: number;
}

interface Individual {
  /** Each gate's part. Never changed, so individuals may share it. */
  readonly genes: Uint16Array;
  readonly cost: number;
  readonly cuts: number;
  readonly isBalanced: boolean;
}

/** The paper's genetic algorithm, from these balanced solutions and random ones. Leaves the model at the best. */
export function* evolve(
  model: CostModel,
  starts: readonly Int32Array[],
  breeding: Breeding,
  random: Random,
): PartitionSearch<StopReason> {
  let population: Individual[] = [];
  while (population.length < breeding.population) {
    model.assign(starts[population.length] ?? randomParts(model, random));
    population.push(individualOf(model));
    yield;
  }
  const reproduction = new Reproduction(model, breeding, random);
  let best = fittest(population);
  let hasConverged = false;
  for (let iteration = 1; iteration <= breeding.generations && !hasConverged; iteration++) {
    const children: Individual[] = [];
    while (children.length < population.length) {
      children.push(...reproduction.breed(select(population, random), select(population, random)));
      yield;
    }
    children.length = population.length;
    best = fittest([best, ...children.filter(({ isBalanced }) => isBalanced)]);
    // Elitism: the best of a generation replaces the worst of the next, if it is better.
    const elite = fittest(population);
    const worst = leastFit(children);
    if (elite.cost < worst.cost) children[children.indexOf(worst)] = elite;
    population = children;
    const { cuts, cost } = fittest(population);
    hasConverged = leastFit(population).cost - cost <= breeding.spread * cost;
    yield { iteration, cuts, cost, bestCuts: best.cuts };
  }
  model.assign(best.genes);
  return hasConverged ? "converged" : "iterations";
}

function individualOf({ parts, cost, cuts, isBalanced }: CostModel): Individual {
  return { genes: new Uint16Array(parts), cost, cuts, isBalanced };
}

/** Equal parts, shuffled. */
function randomParts({ parts: { length }, k }: CostModel, random: Random): Int32Array {
  const parts = new Int32Array(length);
  for (let gate = 0; gate < length; gate++) {
    const other = random.below(gate + 1);
    parts[gate] = parts[other];
    parts[other] = gate % k;
  }
  return parts;
}

function fittest(individuals: readonly Individual[]): Individual {
  return individuals.reduce((a, b) => (b.cost < a.cost ? b : a));
}

function leastFit(individuals: readonly Individual[]): Individual {
  return individuals.reduce((a, b) => (b.cost > a.cost ? b : a));
}

/** A tournament of two. */
function select(population: readonly Individual[], random: Random): Individual {
  return fittest([random.pick(population), random.pick(population)]);
}

/** How many gates a mutation tries before it takes the boundary to be empty. */
const MUTATION_TRIES = 1000;

class Reproduction {
  private readonly models: readonly [CostModel, CostModel];

  constructor(
    model: CostModel,
    private readonly breeding: Breeding,
    private readonly random: Random,
  ) {
    this.models = [model, new CostModel(model.graph, model.parts.slice(), model.k, model.weights)];
  }

  breed(mother: Individual, father: Individual): Individual[] {
    const { random, breeding, models } = this;
    const children =
      random.fraction() < breeding.crossoverRate ? this.cross(mother, father) : [mother, father];
    return children.map((child, index) =>
      random.fraction() < breeding.mutationRate ? this.mutate(child, models[index]) : child,
    );
  }

  /** Within a random interval, exchanges the parts of the gates that are on the boundary in both mates. */
  private cross(mother: Individual, father: Individual): Individual[] {
    const [firstChild, secondChild] = this.models;
    const first = this.random.below(mother.genes.length);
    const end = Math.min(first + this.breeding.rank, mother.genes.length);
    const differing: number[] = [];
    for (let gate = first; gate < end; gate++)
      if (mother.genes[gate] !== father.genes[gate]) differing.push(gate);
    if (differing.length === 0) return [mother, father];
    firstChild.assign(mother.genes);
    secondChild.assign(father.genes);
    for (const gate of differing.filter(
      (gate) => firstChild.isBoundary(gate) && secondChild.isBoundary(gate),
    )) {
      firstChild.move(gate, father.genes[gate]);
      secondChild.move(gate, mother.genes[gate]);
    }
    return this.models.map(individualOf);
  }

  /** Moves a random boundary gate to a part on one of its nets. */
  private mutate(individual: Individual, model: CostModel): Individual {
    model.assign(individual.genes);
    for (let tries = 0; tries < MUTATION_TRIES; tries++) {
      const gate = this.random.below(model.parts.length);
      const to = model.isBoundary(gate) ? neighbouringPart(model, gate, this.random) : NO_PART;
      if (to === NO_PART) continue;
      model.move(gate, to);
      return individualOf(model);
    }
    return individual;
  }
}
