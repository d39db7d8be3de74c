// Plain reachability, up to a number of markings.
import { BucketQueue } from "../least-efforts.js";
import type { Net, Transition } from "./net.js";

/** A character for every 16 places. */
type Marking = string;

const isMarked = (marking: Marking, place: number): boolean =>
  ((marking.charCodeAt(place >> 4) >> (place & 15)) & 1) === 1;

function toggled(marking: Marking, places: readonly number[]): Marking {
  return places.reduce((text, place) => {
    const at = place >> 4;
    return (
      text.slice(0, at) + String.fromCharCode(text.charCodeAt(at) ^ (1 << (place & 15))) + text.slice(at + 1)
    );
  }, marking);
}

const initialMarking = ({ places, initial }: Net): Marking =>
  toggled("\0".repeat((places.length + 15) >> 4), initial);
const fired = (marking: Marking, { pre, post }: Transition): Marking => toggled(toggled(marking, pre), post);
const markedPlaces = ({ places }: Net, marking: Marking): number[] =>
  [...places.keys()].filter((place) => isMarked(marking, place));

function enabledAt(marking: Marking, transitions: readonly Transition[]): Transition[] {
  return transitions.filter(
    ({ pre, post }) =>
      pre.every((place) => isMarked(marking, place)) && !post.some((place) => isMarked(marking, place)),
  );
}

export interface Deadlock {
  readonly trace: readonly Transition[];
  readonly marking: readonly number[];
}

/** Depth first, since a net that can get stuck mostly does so on any run. */
export function findDeadlock(net: Net, maxStates: number): Deadlock | "none" | "unknown" {
  const seen = new Set<Marking>();
  const trace: Transition[] = [];
  const stack: { marking: Marking; depth: number; via?: Transition }[] = [
    { marking: initialMarking(net), depth: 0 },
  ];
  for (let top = stack.pop(); top; top = stack.pop()) {
    const marking = top.via ? fired(top.marking, top.via) : top.marking;
    if (seen.has(marking)) continue;
    if (seen.add(marking).size > maxStates) return "unknown";
    if (top.via) trace.splice(top.depth, Infinity, top.via);
    const enabled = enabledAt(marking, net.transitions);
    if (enabled.length === 0) return { trace, marking: markedPlaces(net, marking) };
    for (const via of enabled.reverse()) stack.push({ marking, depth: trace.length, via });
  }
  return "none";
}

/**
 * The transitions on the runs that return to the initial marking. Markings with few tokens come first, so that a
 * search that is cut short still finds most of them.
 */
export function recurringTransitions(
  net: Net,
  maxStates: number,
): { found: Set<Transition>; isComplete: boolean } {
  const arrivals = new Map<Marking, { from: Marking; via: Transition }[]>([[initialMarking(net), []]]);
  let isComplete = true;
  const queue = new BucketQueue<Marking>();
  queue.push(0, initialMarking(net));
  queue.drain((tokens, from) => {
    for (const via of enabledAt(from, net.transitions)) {
      const next = fired(from, via);
      if (arrivals.get(next)?.push({ from, via })) continue;
      isComplete &&= arrivals.size < maxStates;
      if (!isComplete) continue;
      arrivals.set(next, [{ from, via }]);
      queue.push(tokens + via.post.length - via.pre.length, next);
    }
  });
  const returning = new Set([initialMarking(net)]);
  const found = new Set<Transition>();
  for (const marking of returning) {
    for (const { from, via } of arrivals.get(marking) ?? []) {
      returning.add(from);
      found.add(via);
    }
  }
  return { found, isComplete };
}
