// The whole design as places and transitions, by the transformations of Škarvada and Růžička.
import { sum } from "../../circuit/data/grouping.js";
import { linksOf, type DataPath, type Link } from "../data-path.js";
import type { Element, RtlPort } from "../model/design.js";

/** Test data can pass a step from one of its places to another. */
export interface Carry extends Pick<Link, "isSurjective" | "isInjective"> {
  readonly from: number;
  readonly to: number;
}

/** A transition, before a test's net takes it in. Without a place after it, it is a primary output. */
export interface Step {
  readonly name: string;
  readonly pre: readonly number[];
  readonly post: readonly number[];
  readonly carries: readonly Carry[];
  readonly cycles: number;
  /** It takes only some bits of a word, or takes a word that is partly constant. */
  readonly isPartial: boolean;
}

export interface Place {
  readonly name: string;
  readonly width: number;
}

export class DesignNet {
  /** The nodes of the data path, the primary inputs first; then the contents of the registers. */
  readonly places: Place[];
  readonly steps: Step[] = [];
  readonly stepOfUnit = new Map<Element, Step>();

  constructor(readonly path: DataPath) {
    this.places = path.nodes.map(({ port }, node) => ({ name: path.nameOf(node), width: port.bits.length }));
    for (const element of path.design.elements) {
      if (element.kind === "unit") this.addUnit(element);
      else if (element.kind === "multiplexer" || element.kind === "demultiplexer") this.addSwitch(element);
      else this.addStorage(element);
    }
    for (const port of path.design.outputs) {
      for (const [node, width] of path.sourcesOf(port)) {
        const isPartial = width < this.places[node].width;
        this.steps.push({
          name: `${path.nameOf(node)} -> ${port.name}`,
          pre: [node],
          post: [],
          carries: [],
          cycles: 0,
          isPartial,
        });
      }
    }
  }

  isPrimaryInput(place: number): boolean {
    return place < this.path.design.inputs.length;
  }

  /** One transition, which needs all its data inputs. */
  private addUnit(element: Element): void {
    const inputs = element.ports.filter(({ direction, role }) => direction === "input" && role === "data");
    const outputs = element.ports.filter(({ direction }) => direction === "output");
    const step = {
      name: element.name,
      ...this.reading(inputs),
      post: outputs.map((port) => this.path.nodeOf(port)),
      carries: linksOf(element).flatMap((link) => this.carriesOf(link, this.path.nodeOf(link.output))),
      cycles: Number(element.ports.some(({ role }) => role === "clock")),
    };
    this.steps.push(step);
    this.stepOfUnit.set(element, step);
  }

  /** A transition for each way through. */
  private addSwitch(element: Element): void {
    for (const link of linksOf(element)) {
      const name = `${element.name}.${link.input.name} -> ${link.output.name}`;
      this.addTransfer(name, link, this.path.nodeOf(link.output), 0);
    }
  }

  /** A place for the content, with a transition for each way in and out. Those of a scan path take a cycle a bit. */
  private addStorage(element: Element): void {
    const links = linksOf(element);
    const width = Math.max(0, ...links.map(({ output }) => output.bits.length));
    const content = this.places.push({ name: element.name, width }) - 1;
    const isScan = ({ bits }: RtlPort): boolean => element.kind === "scan-register" && bits.length < width;
    for (const input of new Set(links.map((link) => link.input))) {
      const name = `${element.name}.${input.name} -> ${element.name}`;
      this.addTransfer(
        name,
        { input, isSurjective: true, isInjective: true },
        content,
        isScan(input) ? width : 1,
      );
    }
    for (const output of new Set(links.map((link) => link.output))) {
      const to = this.path.nodeOf(output);
      this.steps.push({
        name: `${element.name} -> ${element.name}.${output.name}`,
        pre: [content],
        post: [to],
        carries: [{ from: content, to, isSurjective: true, isInjective: true }],
        cycles: isScan(output) ? width : 0,
        isPartial: false,
      });
    }
  }

  /** A stimulus needs all the nodes that make up the word. A response on one of them passes without the others. */
  private addTransfer(name: string, link: Omit<Link, "output">, to: number, cycles: number): void {
    const carries = this.carriesOf(link, to);
    const whole = { name, ...this.reading([link.input]), post: [to], carries, cycles };
    if (carries.length <= 1) return void this.steps.push(whole);
    this.steps.push({ ...whole, carries: carries.map((carry) => ({ ...carry, isInjective: false })) });

    for (const carry of carries) {
      const part = { name: `${name} (${this.places[carry.from].name})`, pre: [carry.from], isPartial: true };

      this.steps.push({ ...whole, ...part, carries: [{ ...carry, isSurjective: false }] });
    }
  }

  private reading(inputs: readonly RtlPort[]): Pick<Step, "pre" | "isPartial"> {
    const sources = inputs.map((port) => this.path.sourcesOf(port));
    const isPartial = inputs.some(({ bits }, at) => {
      const driven = sum([...sources[at].values()]);
      return (
        (driven > 0 && driven < bits.length) ||
        [...sources[at]].some(([node, width]) => width < this.places[node].width)
      );
    });
    return { pre: [...new Set(sources.flatMap((nodes) => [...nodes.keys()]))], isPartial };
  }

  private carriesOf({ input, isSurjective, isInjective }: Omit<Link, "output">, to: number): Carry[] {
    return [...this.path.sourcesOf(input).keys()].map((from) => ({ from, to, isSurjective, isInjective }));
  }
}
