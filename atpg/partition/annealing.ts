import type { Random } from "../../circuit/data/random.js";
import { NO_PART, type CostModel } from "./cost-model.js";
import {
  iterateSearch,
  type Incumbent,
  type PartitionSearch,
  type StoppingRules,
  type StopReason,
} from "./search.js";
import { TabuList } from "./tabu-list.js";

export interface Cooling extends StoppingRules {
  readonly t0: number;
  readonly tfactor: number;
  readonly tfinal: number;
  /** How often an iteration offers each boundary gate a move. */
  readonly sweeps: number;
  /** For how many sweeps the reverse of an uphill move is forbidden. */
  readonly tenure: number;
}

/** An uphill move of this many temperatures has less chance than the random numbers can express. */
const HOPELESS = 23;

/**
 * Mixed simulated annealing and tabu search (MSATS); with a tenure of 0, plain simulated annealing. `mayLeave`
 * can veto the moves that would be accepted.
 */
export function anneal(
  model: CostModel,
  cooling: Cooling,
  random: Random,
  mayLeave?: (gate: number) => boolean,
): PartitionSearch<StopReason> {
  const tabu = new TabuList(model.parts.length, cooling.tenure);
  let temperature = cooling.t0;
  return iterateSearch(model, cooling, (best) => {
    for (let count = 0; count < cooling.sweeps; count++)
      sweep(model, best, tabu, temperature, random, mayLeave);
    temperature *= cooling.tfactor;
    return temperature > cooling.tfinal;
  });
}

function sweep(
  model: CostModel,
  best: Incumbent,
  tabu: TabuList,
  temperature: number,
  random: Random,
  mayLeave?: (gate: number) => boolean,
): void {
  const { parts, sizes } = model;
  const { gateWeights } = model.graph;
  tabu.beginPass();
  for (let gate = 0; gate < parts.length; gate++) {
    if (!model.isBoundary(gate)) continue;
    const from = parts[gate];
    const to = neighbouringPart(model, gate, random);
    if (to === NO_PART || to === tabu.tabuPart(gate) || sizes[from] === gateWeights[gate]) continue;
    const increase = model.costOfMove(gate, to);
    if (increase > HOPELESS * temperature) continue;
    if (increase > 0 && random.fraction() >= Math.exp(-increase / temperature)) continue;
    if (mayLeave && !mayLeave(gate)) continue;
    if (increase > 0) tabu.forbid(gate, from);
    best.move(gate, to);
  }
}

/** Another part on a random one of a boundary gate's nets, or NO_PART if that net is not cut. */
export function neighbouringPart(model: CostModel, gate: number, random: Random): number {
  const { start, members } = model.graph.netsOfGates;
  const net = members[start[gate] + random.below(start[gate + 1] - start[gate])];
  const others = model.span(net) - 1;
  if (others === 0) return NO_PART;
  const part = model.partOn(net, others === 1 ? 0 : random.below(others));
  return part === model.parts[gate] ? model.partOn(net, others) : part;
}
