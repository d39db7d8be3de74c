// The design word by word: the graph of its I-paths.
import { Drivers, type ElementPort } from "./model/connections.js";
import { portNamed, portTitle, type RtlDesign, type Element, type RtlPort } from "./model/design.js";
import { transparentPathsOf } from "./transparency/element-paths.js";

/** An element lets some bits through from one of its ports to another. */
export interface Link {
  readonly input: RtlPort;
  readonly output: RtlPort;
  readonly isSurjective: boolean;
  readonly isInjective: boolean;
}

/** A node is a primary input or an element's output, with all that it is wired to. */
export class DataPath {
  readonly nodes: readonly ElementPort[];
  private readonly drivers: Drivers;
  private readonly numbers: ReadonlyMap<RtlPort, number>;

  constructor(readonly design: RtlDesign) {
    this.drivers = new Drivers(design);
    this.nodes = this.drivers.terminals;
    this.numbers = new Map(this.nodes.map(({ port }, node) => [port, node]));
  }

  nodeOf(output: RtlPort): number {
    return this.numbers.get(output) ?? NaN;
  }

  nameOf(node: number): string {
    const { element, port } = this.nodes[node];
    return element ? portTitle(element, port) : port.name;
  }

  /** The nodes that drive a port, each with the number of the port's bits that it drives. */
  sourcesOf({ bits }: RtlPort): Map<number, number> {
    const sources = new Map<number, number>();
    for (const { from, width } of this.drivers.runs(bits)) {
      const node = this.nodeOf(from.port);
      sources.set(node, (sources.get(node) ?? 0) + width);
    }
    return sources;
  }

  /** For each node, those to which an I-path leads through one element. */
  successors(): number[][] {
    const successors = this.nodes.map(() => new Set<number>());
    for (const { input, output } of this.design.elements.flatMap(linksOf))
      for (const source of this.sourcesOf(input).keys()) successors[source].add(this.nodeOf(output));
    return successors.map((nodes) => [...nodes]);
  }
}

export function linksOf(element: Element): Link[] {
  const links = new Map<string, Link>();
  for (const { from, to, isSurjective, isInjective } of transparentPathsOf(element)) {
    for (const input of new Set(from.map(({ port }) => port))) {
      for (const output of new Set(to.map(({ port }) => port))) {
        const key = `${input}\n${output}`;
        const earlier = links.get(key);
        links.set(key, {
          input: earlier?.input ?? portNamed(element, input),
          output: earlier?.output ?? portNamed(element, output),
          isSurjective: isSurjective || earlier?.isSurjective === true,
          isInjective: isInjective || earlier?.isInjective === true,
        });
      }
    }
  }
  return [...links.values()];
}
