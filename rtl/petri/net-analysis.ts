// Deadlocks and the place set Γ. Two structural arguments decide most nets without a look at their markings.
import { Rules } from "../least-efforts.js";
import type { Net, Transition } from "./net.js";
import { findDeadlock, recurringTransitions, type Deadlock } from "./state-space.js";

export interface NetAnalysis {
  /** The transitions, and the places Γ, of the runs that return to the initial marking. */
  readonly recurring: ReadonlySet<Transition>;
  readonly gamma: readonly number[];
  /** If not, both are upper bounds. */
  readonly isExact: boolean;
  readonly deadlock: Deadlock | "none" | "unknown";
  /** A place that no token can reach, if there is one: by choice, one that nothing feeds. */
  readonly starved?: number;
}

/** A transition without the tokens that it hands back to the primary inputs, which never block it. */
interface Move {
  readonly transition: Transition;
  readonly needs: readonly number[];
  readonly gives: readonly number[];
  readonly step: 0;
}

/** For nets in which only primary inputs are marked at first, each in the handshake of the transformation. */
export function analyseNet(net: Net, maxStates: number): NetAnalysis {
  const inputs = new Set(net.initial);
  const inner = (places: readonly number[]): number[] => places.filter((place) => !inputs.has(place));
  const moves = net.transitions
    .filter(({ pre, post }) => !post.some((place) => pre.includes(place)))
    .map((transition): Move => ({
      transition,
      needs: inner(transition.pre),
      gives: inner(transition.post),
      step: 0,
    }));
  const useful = pruned(net, moves);
  const bound = useful.map(({ transition }) => transition);
  const search = isPlain(net, useful)
    ? undefined
    : recurringTransitions({ ...net, transitions: bound }, maxStates);
  const recurring = search?.isComplete ? search.found : new Set(bound);
  const marked = new Set(suppliable(net, moves).flatMap(({ gives }) => gives));
  const fed = new Set(moves.flatMap(({ gives }) => gives));
  const starved = inner([...net.places.keys()]).filter((place) => !marked.has(place));
  return {
    starved: starved.find((place) => !fed.has(place)) ?? starved.at(0),
    recurring,
    gamma: [...new Set([...net.initial, ...[...recurring].flatMap(({ post }) => post)])].sort(
      (a, b) => a - b,
    ),
    isExact: !search || search.found.size === recurring.size,
    deadlock: neverStops(net, moves) ? "none" : findDeadlock(net, maxStates),
  };
}

/** The moves that all their tokens can reach, whatever else is marked. */
function suppliable({ places }: Net, moves: readonly Move[]): Move[] {
  const { efforts } = new Rules(moves).leastEfforts(places.length);
  return moves.filter(({ needs }) => needs.every((place) => efforts[place] === 0));
}

/** Without the moves that no returning run has: those that lack a token, or leave one that nothing takes. */
function pruned(net: Net, all: readonly Move[]): readonly Move[] {
  for (let moves = all; ;) {
    const kept = withConsumers(net, suppliable(net, moves));
    if (kept.length === moves.length) return kept;
    moves = kept;
  }
}

function withConsumers({ places }: Net, moves: readonly Move[]): Move[] {
  const consumers = new Int32Array(places.length);
  const producers = places.map((): Move[] => []);
  for (const move of moves) {
    for (const place of move.needs) consumers[place]++;
    for (const place of move.gives) producers[place].push(move);
  }
  const dropped = new Set(producers.flatMap((list, place) => (consumers[place] === 0 ? list : [])));
  for (const { needs } of dropped) {
    for (const place of needs)
      if (--consumers[place] === 0) for (const producer of producers[place]) dropped.add(producer);
  }
  return moves.filter((move) => !dropped.has(move));
}

/**
 * Of moves that can all be supplied. With one place after each, and a way out from every such place, every move
 * recurs: to fire it, fill the places before it from the latest to the earliest, each in the same way, and then
 * hand its token on by the same means. A token that lies on the way is used, so none is ever left over.
 */
function isPlain({ places }: Net, moves: readonly Move[]): boolean {
  if (moves.some(({ gives }) => gives.length > 1)) return false;
  const backwards = new Rules(moves.map(({ needs, gives }) => ({ needs: gives, gives: needs, step: 0 })));
  const { efforts } = backwards.leastEfforts(places.length);
  return moves.every(({ gives }) => gives.every((place) => efforts[place] === 0));
}

/**
 * Say that moves with one place after them can supply a primary output. If that cannot fire, its place is empty;
 * the move that supplies it lacks only a token; and so on back to a primary input, which is then free to fire.
 */
function neverStops(net: Net, moves: readonly Move[]): boolean {
  const single = moves.filter(({ gives }) => gives.length <= 1);
  return suppliable(net, single).some(({ gives }) => gives.length === 0);
}
