import { controllingValueOf, firstOutput, inversionOf, isParity, type Logic } from "./circuit.js";
import { NodeKind } from "./node-kind.js";

/** Goldstein's combinational testability measures. Floats, since reconvergence makes them grow exponentially. */
export interface Scoap {
  /** The effort of setting a node to a value, at 2 * node + value. */
  readonly controllability: Float32Array;
  readonly observability: Float32Array;
}

/** Where the measures saturate; also the effort of what cannot be done at all. */
export const IMPOSSIBLE = 1e30;

export function computeScoap(logic: Logic): Scoap {
  const controllability = new Float32Array(2 * logic.kinds.length).fill(1, 0, 2 * logic.inputCount);
  const observability = new Float32Array(logic.kinds.length).fill(IMPOSSIBLE).fill(0, firstOutput(logic));
  for (let node = logic.inputCount; node < logic.kinds.length; node++) control(logic, controllability, node);
  for (let node = logic.kinds.length - 1; node >= logic.inputCount; node--) {
    observeInputs(logic, { controllability, observability }, node);
  }
  return { controllability, observability };
}

function control({ kinds, faninStart, fanins }: Logic, effort: Float32Array, node: number): void {
  const kind = kinds[node];
  const first = faninStart[node];
  const controlling = controllingValueOf(kind);
  let controlled = IMPOSSIBLE;
  let uncontrolled = 0;
  if (kind === NodeKind.Unknown) {
    uncontrolled = IMPOSSIBLE;
  } else if (isParity(kind)) {
    const a = 2 * fanins[first];
    const b = 2 * fanins[first + 1];
    controlled = Math.min(effort[a] + effort[b], effort[a + 1] + effort[b + 1]);
    uncontrolled = Math.min(effort[a] + effort[b + 1], effort[a + 1] + effort[b]);
  } else {
    for (let pin = first; pin < faninStart[node + 1]; pin++) {
      controlled = Math.min(controlled, effort[2 * fanins[pin] + controlling]);
      uncontrolled += effort[2 * fanins[pin] + 1 - controlling];
    }
  }
  const controlledAt = 2 * node + (controlling ^ inversionOf(kind));
  effort[controlledAt] = Math.min(controlled + 1, IMPOSSIBLE);
  effort[controlledAt ^ 1] = Math.min(uncontrolled + 1, IMPOSSIBLE);
}

function observeInputs(logic: Logic, { controllability, observability }: Scoap, node: number): void {
  const { kinds, faninStart, fanins } = logic;
  const step = node < firstOutput(logic) ? 1 : 0;
  let allSides = 0;
  for (let pin = faninStart[node]; pin < faninStart[node + 1]; pin++) {
    allSides += sideEffort(controllability, kinds[node], fanins[pin]);
  }
  for (let pin = faninStart[node]; pin < faninStart[node + 1]; pin++) {
    const driver = fanins[pin];
    const otherSides = allSides - sideEffort(controllability, kinds[node], driver);
    observability[driver] = Math.min(observability[driver], observability[node] + otherSides + step);
  }
}

/** The effort of making `driver` let a change at another input through a gate of this kind. */
function sideEffort(controllability: Float32Array, kind: number, driver: number): number {
  if (isParity(kind)) return Math.min(controllability[2 * driver], controllability[2 * driver + 1]);
  return controllability[2 * driver + 1 - controllingValueOf(kind)];
}
