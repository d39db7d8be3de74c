import { firstOutput } from "../circuit/circuit.js";
import { cubeCount } from "../circuit/data/cubes.js";
import type { Design } from "../netlist/design/design.js";
import { sum } from "../circuit/data/grouping.js";
import { Random } from "../circuit/data/random.js";
import { modelDesign } from "../netlist/scan/test-model.js";
import type { Atpg } from "./atpg.js";
import type { Branch, Sites } from "./sites.js";
import { TestCounts, type Assumptions, type Change } from "./test-counts.js";

/** How many changes of each kind. */
export type Budget = Partial<Record<Change["kind"], number>>;

/** No one set of assumptions fits all circuits, and the wrong one can lose half of the gain. */
const PORTFOLIO: readonly Assumptions[] = [
  { exclusion: 0.5, passedOn: 1, power: 3 },
  { exclusion: 0.5, passedOn: 0, power: 3 },
  { exclusion: 0.8, passedOn: 1, power: 2 },
  { exclusion: 0.8, passedOn: 0, power: 2 },
];
const STAGES = 3;
const MOST_ROUNDS = 8;
const FEWEST_CANDIDATES = 48;
const CANDIDATES_PER_CHANGE = 8;
/** The faults that outlast this would cost much time and say little about the size of the set. */
const TRIAL_LIMIT = 200;

/** A budget is spent in so many stages. Each starts from what the last has made, so it can split a copy again. */
export function stagesOf(budget: number): number[] {
  const count = Math.min(STAGES, budget);
  return Array.from({ length: count }, (_, stage) => Math.floor((budget + count - 1 - stage) / count));
}

/** Chooses changes under each set of assumptions, and keeps those with which a quick run needs the fewest patterns. */
export async function selectChanges<Made extends { readonly design: Design }>(
  sites: Sites,
  budget: Budget,
  make: (changes: readonly Change[]) => Made,
  atpg: Atpg,
): Promise<Made> {
  const trials: { made: Made; patterns: number }[] = [];
  for (const assumptions of PORTFOLIO) {
    const made = make(chooseGreedily(sites, budget, assumptions));
    const { circuit } = modelDesign(made.design, {}, () => undefined);
    trials.push({
      made,
      patterns: cubeCount(
        (await atpg.generate(circuit, { effort: "fast", seed: 0, limit: TRIAL_LIMIT })).patterns,
      ),
    });
  }
  return trials.reduce((best, trial) => (trial.patterns < best.patterns ? trial : best)).made;
}

/** One change after another, each the one that lowers the estimated cost most. None that raises it. */
function chooseGreedily(sites: Sites, budget: Budget, assumptions: Assumptions): Change[] {
  const counts = new TestCounts(sites.circuit, assumptions);
  const random = new Random(0);
  const left = { observe: 0, control: 0, duplicate: 0, ...budget };
  const perRound = Math.ceil(sum(Object.values(left)) / MOST_ROUNDS);
  const chosen = new Map<string, Change>();
  const keyOf = ({ kind, node }: Change): string => `${kind} ${node}`;
  const isOpen = (change: Change): boolean => left[change.kind] > 0 && !chosen.has(keyOf(change));
  const rate = (change: Change): { change: Change; gain: number } => {
    const gain = counts.set(change, true);
    counts.set(change, false);
    return { change, gain };
  };
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const most = Math.max(FEWEST_CANDIDATES, CANDIDATES_PER_CHANGE * perRound);
    const kinds = (["observe", "control", "duplicate"] as const).filter((kind) => left[kind] > 0);
    const rated = kinds
      .flatMap((kind) => candidatesOf(kind, sites, counts, most, random))
      .filter(isOpen)
      .map(rate);
    for (let made = 0; made < perRound;) {
      // A gain seldom grows through other changes, so only the leader's needs to be brought up to date.
      const leader = rated.sort((a, b) => a.gain - b.gain).pop();
      if (!leader || leader.gain <= 0) break;
      if (!isOpen(leader.change)) continue;
      const fresh = rate(leader.change);
      if (fresh.gain < Math.min(Math.max(rated.at(-1)?.gain ?? 0, Number.MIN_VALUE), leader.gain)) {
        rated.push(fresh);
        continue;
      }
      counts.set(fresh.change, true);
      chosen.set(keyOf(fresh.change), fresh.change);
      left[fresh.change.kind]--;
      made++;
    }
  }
  return [...chosen.values()];
}

/** At the nodes with high counts. Chance has a say, since the very highest all lie along one path. */
function candidatesOf(
  kind: Change["kind"],
  sites: Sites,
  counts: TestCounts,
  most: number,
  random: Random,
): Change[] {
  const { own, needed, circuit } = counts;
  const { faninStart, fanoutStart } = circuit;
  const scored: { signal: number; score: number }[] = [];
  for (let node = 0; node < firstOutput(circuit); node++) {
    if (faninStart[node + 1] - faninStart[node] < 2 && fanoutStart[node + 1] - fanoutStart[node] < 2)
      continue;
    const [zero, one] = [2 * node, 2 * node + 1];
    if (kind === "observe") scored.push({ signal: zero, score: (own[zero] + own[one]) * random.fraction() });
    else if (kind === "duplicate") scored.push({ signal: zero, score: needed[zero] + needed[one] });
    else
      for (const signal of [zero, one])
        scored.push({ signal, score: (needed[signal] - own[signal]) * random.fraction() });
  }
  const candidates: Change[] = [];
  for (const { signal } of scored.sort((a, b) => b.score - a.score)) {
    if (candidates.length >= most) break;
    candidates.push(...changesAt(kind, signal >> 1, signal & 1, sites, counts));
  }
  return candidates;
}

function changesAt(
  kind: Change["kind"],
  node: number,
  value: number,
  sites: Sites,
  counts: TestCounts,
): Change[] {
  if (kind === "observe") return sites.canObserve(node) ? [{ kind, node }] : [];
  if (kind === "duplicate")
    return sites.canDuplicate(node)
      ? [{ kind, node, pins: halfOfBranches(sites, node, counts.neededAtPins) }]
      : [];
  if (!sites.canControl(node)) return [];
  const branches = sites.branchesOf(node);
  const average = counts.needed[2 * node + value] / counts.needed[2 * node + (value ^ 1)];
  const keen = branches.filter(
    (branch) =>
      needOf(branch, value, counts.neededAtPins) > average * needOf(branch, value ^ 1, counts.neededAtPins),
  );
  const groups = keen.length > 0 && keen.length < branches.length ? [keen, branches] : [branches];
  return groups.map((group) => ({ kind, node, value, pins: group.flatMap(({ pins }) => pins) }));
}

function needOf({ pins }: Branch, value: number, needs: Float64Array): number {
  return sum(pins.map((pin) => needs[2 * pin + value]));
}

/** The pins for a flip-flop's copy: the branches that lean most towards 1, up to half of all need. */
export function halfOfBranches(sites: Sites, node: number, needs: Float64Array): number[] {
  const weighed = sites.branchesOf(node).map((branch) => {
    const [zeros, ones] = [0, 1].map((value) => 1 + needOf(branch, value, needs));
    return { pins: branch.pins, weight: zeros + ones, zerosPerOne: zeros / ones };
  });
  weighed.sort((a, b) => a.zerosPerOne - b.zerosPerOne);
  let room = sum(weighed.map(({ weight }) => weight)) / 2 - weighed[0].weight;
  let count = 1;
  while (count < weighed.length - 1 && weighed[count].weight / 2 < room) room -= weighed[count++].weight;
  return weighed.slice(0, count).flatMap(({ pins }) => pins);
}
