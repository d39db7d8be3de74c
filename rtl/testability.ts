// Controllability and observability of every port. docs/rtl.md gives the formulas.
import { sum } from "../circuit/data/grouping.js";
import { Rules } from "./least-efforts.js";
import type { TransparentPath, PortPin } from "./modules/transparent-path.js";
import {
  FIRST_NET_BIT,
  inputsOf,
  portNamed,
  portTitle,
  type NetBit,
  type RtlDesign,
  type Element,
  type RtlPort,
} from "./model/design.js";
import { isWiring, transparentPathsOf } from "./transparency/element-paths.js";

export interface PortTestability {
  /** ELEMENT.PORT, or DESIGN.PORT for a primary one. */
  readonly name: string;
  readonly width: number;
  readonly controllability: number;
  readonly observability: number;
  readonly testability: number;
  /** In every bit. */
  readonly isControllable: boolean;
  readonly isObservable: boolean;
}

export interface NodeCounts {
  readonly nodes: number;
  readonly cNodes: number;
  readonly oNodes: number;
  readonly tNodes: number;
  /** Means over all ports. */
  readonly controllability: number;
  readonly observability: number;
  readonly testability: number;
}

export interface TestabilityOptions {
  /** A test controller drives all control and clock ports. */
  readonly testController?: boolean;
}

const EFFORT_OF_ELEMENT = 1;
const EFFORT_OF_CYCLE = 3;
/** The effort at which a measure is 0.5. */
const HALFWAY_EFFORT = 10;

const isNet = (bit: NetBit): boolean => bit >= FIRST_NET_BIT;

export function measureTestability(
  design: RtlDesign,
  options: TestabilityOptions = {},
): Map<RtlPort, PortTestability> {
  const items = new Items(design);
  const setting = effortsToSet(design, items, options);
  const seeing = effortsToSee(design, items, setting);
  const measured = new Map<RtlPort, PortTestability>();
  const measure = (owner: string, port: RtlPort, isSeenAtPins: boolean): void => {
    const firstPin = isSeenAtPins ? items.pin(port, 0) : 0;
    const [controllability, isControllable] = measureOf(port, (bit) => setting[bit]);
    const [observability, isObservable] = measureOf(
      port,
      (bit, offset) => seeing[isSeenAtPins ? firstPin + offset : bit],
    );
    measured.set(port, {
      name: portTitle({ name: owner }, port),
      width: port.bits.length,
      controllability,
      observability,
      testability: (controllability + observability) / 2,
      isControllable,
      isObservable,
    });
  };
  for (const port of [...design.inputs, ...design.outputs]) measure(design.name, port, false);
  for (const { name, ports } of design.elements)
    for (const port of ports) measure(name, port, port.direction === "input");
  return measured;
}

/** The mean over the bits that are not constant, and whether all of them can be reached. */
function measureOf({ bits }: RtlPort, effortOf: (bit: NetBit, offset: number) => number): [number, boolean] {
  let [total, nets, reached] = [0, 0, 0];
  bits.forEach((bit, offset) => {
    if (!isNet(bit)) return;
    const effort = effortOf(bit, offset);
    total += 1 / (1 + effort / HALFWAY_EFFORT);
    nets++;
    if (effort < Infinity) reached++;
  });
  return [total / (nets || 1), nets > 0 && reached === nets];
}

export function countNodes(measured: Iterable<PortTestability>): NodeCounts {
  const ports = [...measured];
  return {
    nodes: ports.length,
    cNodes: ports.filter(({ isControllable }) => isControllable).length,
    oNodes: ports.filter(({ isObservable }) => isObservable).length,
    tNodes: ports.filter(({ isControllable, isObservable }) => isControllable && isObservable).length,
    controllability: mean(ports.map(({ controllability }) => controllability)),
    observability: mean(ports.map(({ observability }) => observability)),
    testability: mean(ports.map(({ testability }) => testability)),
  };
}

type Measured = ReadonlyMap<RtlPort, PortTestability>;

/** Counts the controllable and the observable ports of a changed design, but only those that the first had. */
export function reachedAmong(first: Measured): (changed: Measured) => number {
  const original = new Set([...first.values()].map(({ name }) => name));
  return (changed) => {
    const { cNodes, oNodes } = countNodes([...changed.values()].filter(({ name }) => original.has(name)));
    return cNodes + oNodes;
  };
}

const mean = (values: readonly number[]): number => sum(values) / (values.length || 1);

/** Numbers what has an effort: the design's bits, then for each input port of an element, the whole port and its pins. */
class Items {
  readonly count: number;
  private readonly firsts = new Map<RtlPort, number>();

  constructor({ bitCount, elements }: RtlDesign) {
    this.count = bitCount;
    for (const port of elements.flatMap(inputsOf)) {
      this.firsts.set(port, this.count);
      this.count += 1 + port.bits.length;
    }
  }

  whole(port: RtlPort): number {
    return this.firsts.get(port) ?? NaN;
  }

  pin(port: RtlPort, offset: number): number {
    return this.whole(port) + 1 + offset;
  }
}

const bitsAt = (element: Element, pins: readonly PortPin[]): NetBit[] =>
  pins.map(({ port, offset }) => portNamed(element, port).bits[offset]);

function stepOf(element: Element, { cycles }: TransparentPath): number {
  return isWiring(element) ? 0 : cycles > 0 ? EFFORT_OF_CYCLE * cycles : EFFORT_OF_ELEMENT;
}

/** Forwards from the primary inputs, through surjections. */
function effortsToSet(design: RtlDesign, items: Items, { testController }: TestabilityOptions): Float64Array {
  const rules = new Rules(design.inputs.map(({ bits }) => ({ needs: [], gives: bits, step: 0 })));
  for (const element of design.elements) {
    for (const port of inputsOf(element)) {
      const needs = testController && port.role !== "data" ? [] : port.bits.filter(isNet);
      rules.add({ needs, gives: [items.whole(port)], step: 0 });
    }
    for (const transparentPath of transparentPathsOf(element)) {
      if (!transparentPath.isSurjective) continue;
      const controls = transparentPath.controls.map((port) => items.whole(portNamed(element, port)));
      const [from, to] = [bitsAt(element, transparentPath.from), bitsAt(element, transparentPath.to)];
      const step = stepOf(element, transparentPath);
      if (transparentPath.isBitwise)
        from.forEach((bit, at) => rules.add({ needs: [bit, ...controls], gives: [to[at]], step }));
      else rules.add({ needs: [...from, ...controls], gives: to, step });
    }
  }
  return rules.leastEfforts(items.count).efforts;
}

/** Backwards from the primary outputs, through injections whose controls can be set. */
function effortsToSee(design: RtlDesign, items: Items, setting: Float64Array): Float64Array {
  const rules = new Rules(design.outputs.map(({ bits }) => ({ needs: [], gives: bits, step: 0 })));
  for (const element of design.elements) {
    for (const transparentPath of transparentPathsOf(element)) {
      const controls = transparentPath.controls.map((port) => setting[items.whole(portNamed(element, port))]);
      const step = stepOf(element, transparentPath) + Math.max(0, ...controls);
      if (!transparentPath.isInjective || step === Infinity) continue;
      const pins = transparentPath.from.map(({ port, offset }) =>
        items.pin(portNamed(element, port), offset),
      );
      const [from, to] = [bitsAt(element, transparentPath.from), bitsAt(element, transparentPath.to)];
      if (transparentPath.isBitwise)
        to.forEach((bit, at) => rules.add({ needs: [bit], gives: [pins[at], from[at]], step }));
      else rules.add({ needs: to, gives: [...pins, ...from], step });
    }
  }
  return rules.leastEfforts(items.count).efforts;
}
