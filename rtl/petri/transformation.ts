// The whole design as places and transitions, by the transformations of Škarvada and Růžička.
import { sum } from "../../circuit/data/grouping.js";
import { linksOf, type DataPath, type Link } from "../data-path.js";
import { outputsOf, portTitle, SCAN_PORTS, type Element, type RtlPort } from "../model/design.js";
import { comparesWords, steeringsOf, type Steering } from "./steering.js";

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
  /** It takes a response from a control port. */
  readonly isSteered?: boolean;
  /** The register whose scan path it is. */
  readonly scanOf?: Element;
}

type Passage = Pick<Step, "name" | "cycles" | "scanOf">;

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
    const links = linksOf(element).map((link) =>
      comparesWords(element) ? { ...link, isInjective: true } : link,
    );
    const step = {
      name: element.name,
      ...this.reading(inputs),
      post: outputsOf(element).map((port) => this.path.nodeOf(port)),
      carries: links.flatMap((link) => this.carriesOf(link, this.path.nodeOf(link.output))),
      cycles: Number(element.ports.some(({ role }) => role === "clock")),
    };
    this.steps.push(step);
    this.stepOfUnit.set(element, step);
  }

  /** A transition for each way through. */
  private addSwitch(element: Element): void {
    const titleOf = (input: RtlPort, output: RtlPort): string =>
      `${portTitle(element, input)} -> ${output.label === undefined ? output.name : portTitle(element, output)}`;
    for (const link of linksOf(element))
      this.addTransfer(
        { name: titleOf(link.input, link.output), cycles: 0 },
        link,
        this.path.nodeOf(link.output),
      );
    for (const steering of steeringsOf(element)) {
      const { control, output } = steering;
      this.addSteering({ name: titleOf(control, output), cycles: 0 }, steering, this.path.nodeOf(output));
    }
  }

  /** A place for the content, with a transition for each way in and out. Those of a scan path take a cycle a bit. */
  private addStorage(element: Element): void {
    const [links, steerings] = [linksOf(element), steeringsOf(element)];
    const outputs = new Set([...links, ...steerings].map(({ output }) => output));
    const width = Math.max(0, ...[...outputs].map(({ bits }) => bits.length));
    const name = element.ports.some(({ label }) => label === "") ? `[${element.name}]` : element.name;
    const content = this.places.push({ name, width }) - 1;
    const passage = (port: RtlPort): Passage => {
      const isInput = port.direction === "input";
      const isSerial = port.name === SCAN_PORTS.in || port.name === SCAN_PORTS.out;
      // A library's scan register may have other names for them.
      const isNarrow = !element.behaviour && port.bits.length < width;
      const isScan = element.kind === "scan-register" && (isSerial || isNarrow);
      return {
        name: isInput ? `${portTitle(element, port)} -> ${name}` : `${name} -> ${portTitle(element, port)}`,
        cycles: isScan && width > 1 ? width : Number(isInput),
        scanOf: isScan ? element : undefined,
      };
    };
    for (const input of new Set(links.map((link) => link.input)))
      this.addTransfer(
        passage(input),
        { input, isSurjective: true, isInjective: input.role === "data" },
        content,
      );
    for (const steering of steerings) {
      const { control, data = control } = steering;
      this.addSteering({ ...passage(data), name: passage(control).name }, steering, content);
    }
    for (const output of outputs) {
      const to = this.path.nodeOf(output);
      const carries = [{ from: content, to, isSurjective: true, isInjective: true }];
      this.steps.push({ ...passage(output), pre: [content], post: [to], carries, isPartial: false });
    }
  }

  /** A stimulus needs all the nodes that make up the word. A response on one of them passes without the others. */
  private addTransfer(passage: Passage, link: Omit<Link, "output">, to: number): void {
    const carries = this.carriesOf(link, to);
    const { pre, isPartial } = this.reading([link.input]);
    const whole = {
      ...passage,
      pre,
      isPartial: isPartial || link.input.role !== "data",
      post: [to],
      carries,
    };
    if (carries.length <= 1) return void this.steps.push(whole);
    this.steps.push({ ...whole, carries: carries.map((carry) => ({ ...carry, isInjective: false })) });
    for (const carry of link.isInjective ? carries : []) {
      const part = {
        name: `${passage.name} (${this.places[carry.from].name})`,
        pre: [carry.from],
        isPartial: true,
      };
      this.steps.push({ ...whole, ...part, carries: [{ ...carry, isSurjective: false }] });
    }
  }

  private addSteering(passage: Passage, { control, data }: Steering, to: number): void {
    const sides = data ? this.reading([data]).pre : [];
    for (const from of this.path.sourcesOf(control).keys()) {
      if (this.isPrimaryInput(from)) continue;
      const carries = [{ from, to, isSurjective: false, isInjective: true }];
      const pre = [...new Set([from, ...sides])];
      this.steps.push({ ...passage, pre, post: [to], carries, isPartial: true, isSteered: true });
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
