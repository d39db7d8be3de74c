import { controllingValueOf, fanoutCount, inversionOf, isParity, type Circuit } from "../circuit/circuit.js";

// The conflict measures of Ladnushkin and Aryashev's formulas 4 to 7. All arrays go by 2 * pin + value.

export interface Conflicts {
  /** b and B: how often the branch must have a value, so that faults behind the gates after it are seen. */
  readonly needed: Float64Array;
  /** f and F: how often other branches, of this net and of those before it, force the value on it. */
  readonly forced: Float64Array;
  /** c and C: how often it needs one value while it is forced to the other. */
  readonly conflicts: Float64Array;
}

export function measureConflicts(circuit: Circuit): Conflicts {
  const [needed, neededAtStems] = countNeeds(circuit, countFaultsBehind(circuit));
  const forced = countForcings(circuit, needed, neededAtStems);
  return { needed, forced, conflicts: needed.map((count, at) => Math.min(count, forced[at ^ 1])) };
}

/** For each pin, the faults that are observed through it. A stem's are shared evenly among its branches. */
function countFaultsBehind(circuit: Circuit): Float64Array {
  const { kinds, faninStart, fanins } = circuit;
  const atStems = new Float64Array(kinds.length).fill(2);
  const atPins = new Float64Array(fanins.length);
  for (let node = 0; node < kinds.length; node++) {
    for (let pin = faninStart[node]; pin < faninStart[node + 1]; pin++) {
      const branches = fanoutCount(circuit, fanins[pin]);
      atStems[node] += atPins[pin] = atStems[fanins[pin]] / branches + (branches > 1 ? 2 : 0);
    }
  }
  return atPins;
}

function countNeeds(
  { kinds, faninStart, fanins }: Circuit,
  faults: Float64Array,
): [atPins: Float64Array, atStems: Float64Array] {
  const atStems = new Float64Array(2 * kinds.length);
  const atPins = new Float64Array(2 * fanins.length);
  for (let gate = kinds.length - 1; gate >= 0; gate--) {
    const [first, end] = [faninStart[gate], faninStart[gate + 1]];
    const controlling = controllingValueOf(kinds[gate]);
    const controlled = 2 * gate + (controlling ^ inversionOf(kinds[gate]));
    const allFaults = faults.subarray(first, end).reduce((sum, count) => sum + count, 0);
    for (let pin = first; pin < end; pin++) {
      const either = (atStems[controlled] + atStems[controlled ^ 1]) / 2;
      // Any one input can control the gate, but all must pass.
      atPins[2 * pin + controlling] = isParity(kinds[gate]) ? either : atStems[controlled] / (end - first);
      atPins[2 * pin + (controlling ^ 1)] = isParity(kinds[gate])
        ? either
        : atStems[controlled ^ 1] + allFaults - faults[pin];
      for (const value of [0, 1]) atStems[2 * fanins[pin] + value] += atPins[2 * pin + value];
    }
  }
  return [atPins, atStems];
}

function countForcings(
  { kinds, faninStart, fanins }: Circuit,
  needed: Float64Array,
  neededAtStems: Float64Array,
): Float64Array {
  const atStems = new Float64Array(2 * kinds.length);
  const atPins = new Float64Array(2 * fanins.length);
  for (let gate = 0; gate < kinds.length; gate++) {
    const controlling = controllingValueOf(kinds[gate]);
    let byAny = 0;
    let byAll = Infinity;
    for (let pin = faninStart[gate]; pin < faninStart[gate + 1]; pin++) {
      for (const value of [0, 1]) {
        const stem = 2 * fanins[pin] + value;
        atPins[2 * pin + value] = atStems[stem] + neededAtStems[stem] - needed[2 * pin + value];
      }
      byAny = Math.max(byAny, atPins[2 * pin + controlling]);
      byAll = Math.min(byAll, atPins[2 * pin + (controlling ^ 1)]);
    }
    // One input of a parity gate forces nothing.
    if (byAll === Infinity || isParity(kinds[gate])) continue;
    const controlled = 2 * gate + (controlling ^ inversionOf(kinds[gate]));
    atStems[controlled] = byAny;
    atStems[controlled ^ 1] = byAll;
  }
  return atPins;
}
